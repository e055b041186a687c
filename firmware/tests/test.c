/* Seeded property tests of the C codec, to be run under the sanitizers. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../sparsebeat_stream.h"

enum { CASES = 600, LENGTH = 2500, SIGNALS = 8 };

static int current;
#define CHECK(condition)                                                     \
    do {                                                                     \
        if (!(condition)) {                                                  \
            printf("case %d, line %d: %s\n", current, __LINE__, #condition); \
            exit(EXIT_FAILURE);                                              \
        }                                                                    \
    } while (0)

static int32_t below(int32_t limit) {
    static uint64_t state = 1;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (int32_t)((state >> 33) % (uint64_t)limit);
}

static int32_t clipped(int64_t value) {
    return value < SBS_LOWEST ? SBS_LOWEST : value > SBS_HIGHEST ? SBS_HIGHEST : (int32_t)value;
}

static void make_signal(int kind, int32_t *x) {
    const int32_t size = 1 << (1 + below(24)), period = 1 + below(200);
    int64_t walk = 0;
    for (int t = 0; t < LENGTH; t++) {
        const int32_t noise = below(2 * size + 1) - size, high = t / period & 1;
        walk += noise / 16;
        const int64_t values[SIGNALS] = {
            noise,
            walk,
            high ? SBS_HIGHEST : SBS_LOWEST,
            high ? size : -size,
            SBS_HIGHEST + walk, /* saturation */
            t % period ? 0 : noise,
            SBS_LOWEST,
            walk, /* with lead-offs */
        };
        x[t] = kind == SIGNALS - 1 && t / period % 3 == 1 ? SBS_LEAD_OFF : clipped(values[kind]);
    }
}

typedef struct {
    sbs_config config;
    int32_t copy[LENGTH];
    uint32_t pushed, received, hash;
} receiver;

static void receive(void *context, const uint8_t *packet, uint16_t size) {
    static sbs_decoder decoder;
    static int32_t samples[SBS_BLOCK];
    receiver *r = context;
    uint32_t time = 0;
    uint8_t *bytes = memcpy(malloc(size), packet, size);
    const int count = sbs_decode(&decoder, bytes, size, &time, samples);
    CHECK(size <= r->config.packet_bytes && count > 0 && time == r->received);
    CHECK(time + (uint32_t)count <= LENGTH);
    const uint32_t waited = r->pushed ? r->pushed - 1 - time : 0;
    CHECK(waited * 1000 <= (uint32_t)r->config.delay_ms * r->config.rate_hz);
    memcpy(r->copy + time, samples, (size_t)count * sizeof *samples);
    r->received += (uint32_t)count;
    for (int i = 0; i < size; i++) r->hash = r->hash * 31 + packet[i];

    bytes[r->hash % size] ^= (uint8_t)(1 << r->hash % 7);
    CHECK(sbs_decode(&decoder, bytes, size, &time, samples) == SBS_DAMAGED);
    free(bytes);
}

/* Pushes pieces of up to `piece` samples. The delay can be seen only if that is 1. */
static void run(receiver *r, sbs_config config, const int32_t *x, int32_t piece) {
    sbs_encoder *encoder = malloc(sizeof *encoder);
    config.packet = malloc(config.packet_bytes);
    config.context = memset(r, 0, sizeof *r);
    r->config = config;
    CHECK(sbs_init(encoder, &config) == 0);
    for (int32_t t = 0, count = 0; t < LENGTH; t += count) {
        count = 1 + below(piece < LENGTH - t ? piece : LENGTH - t);
        r->pushed += piece == 1;
        sbs_push(encoder, x + t, (uint32_t)count);
    }
    sbs_flush(encoder);
    CHECK(r->received == LENGTH);
    free(config.packet);
    free(encoder);
}

static void check_bound(const int32_t *x, const int32_t *copy, int window, double bound) {
    for (int start = 0; start + window <= LENGTH; start++) {
        double excess = 0;
        for (int t = start; t < start + window; t++) {
            CHECK((x[t] == SBS_LEAD_OFF) == (copy[t] == SBS_LEAD_OFF));
            const double error = abs(x[t] - copy[t]);
            CHECK(error <= 4 * bound);
            if (x[t] != SBS_LEAD_OFF) excess += error * error - bound * bound;
        }
        CHECK(excess <= 0);
    }
}

static void test_bad_configs(void) {
    static sbs_encoder encoder;
    uint8_t packet[20];
    const sbs_config bad[] = {
        {124, 3000, 0, 20, packet, receive, NULL}, {1001, 3000, 0, 20, packet, receive, NULL},
        {360, 0, 0, 20, packet, receive, NULL},    {360, 3001, 0, 20, packet, receive, NULL},
        {360, 3000, 0, 19, packet, receive, NULL}, {360, 3000, 1 << 24, 20, packet, receive, NULL},
        {360, 3000, 0, 20, NULL, receive, NULL},   {360, 3000, 0, 20, packet, NULL, NULL},
    };
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        CHECK(sbs_init(&encoder, bad + i) == SBS_BAD_CONFIG);
}

int main(void) {
    static int32_t x[LENGTH];
    static receiver singly, in_blocks;
    static const uint16_t sizes[] = {20, 21, 64, 244, 244, 9000};
    test_bad_configs();
    for (current = 0; current < CASES; current++) {
        sbs_config config = {0, 0, 0, 0, NULL, receive, NULL};
        config.rate_hz = (uint16_t)(125 + below(876));
        config.delay_ms = (uint16_t)(below(2) ? 3000 : 1 + below(3000));
        config.bound = (uint32_t)(below(6) ? below(1 << (7 + below(18))) : 0);
        config.packet_bytes = sizes[below(6)];
        make_signal(current % SIGNALS, x);
        run(&singly, config, x, 1);
        run(&in_blocks, config, x, LENGTH);
        CHECK(singly.hash == in_blocks.hash);
        check_bound(x, singly.copy, config.rate_hz / 10, config.bound / 256.0);
        check_bound(x, singly.copy, (config.rate_hz + 9) / 10, config.bound / 256.0);
    }
    printf("%d cases passed\n", CASES);
    return EXIT_SUCCESS;
}
