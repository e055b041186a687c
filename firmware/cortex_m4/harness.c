/* Runs an encoder on QEMU's Cortex-M4, one sample per call, and counts instructions and stack.
 *
 * It reads `input`: six words (rate, delay, bound, packet size, samples, matrix size), a sensing
 * matrix if that size is not 0, and the samples. It writes the packets to `output`, each after its
 * size in two bytes, and prints its counts. measure.py is the other side.
 */
#include <stdio.h>
#include <string.h>

#include "../sparsebeat_stream.h"
#include "sensing.h"

/* With `-icount shift=10` an instruction takes 1024 ns, and the board's timer ticks every 40. */
#define TIMER ((volatile uint32_t *)0x40000000)
enum { CONTROL, VALUE, RELOAD };
enum { STACK_WORDS = 1024, PAINT = 0x5A17C0DE, MOST_SAMPLES = 700000, LOOPS = 1000 };

static int32_t samples[MOST_SAMPLES];
static uint8_t sent[1 << 20], matrix[1 << 14], packet[UINT16_MAX];
static uint32_t sent_bytes, sending, longest;
static uint64_t total;

static inline uint32_t instructions_since(uint32_t start) {
    return (uint32_t)(((uint64_t)(start - TIMER[VALUE]) * 5 + 64) >> 7);
}

/* The radio's work is not the encoder's, so it is taken off the count. */
static void keep(void *context, const uint8_t *bytes, uint16_t size) {
    const uint32_t start = TIMER[VALUE];
    (void)context;
    if (sent_bytes + 2 + size <= sizeof sent) {
        memcpy(sent + sent_bytes, &size, 2);
        memcpy(sent + sent_bytes + 2, bytes, size);
    }
    sent_bytes += 2U + size;
    sending += instructions_since(start);
}

static int counts_instructions(void) {
    uint32_t loops = LOOPS;
    const uint32_t start = TIMER[VALUE];
    __asm__ volatile("1: subs %0, #1\n bne 1b" : "+r"(loops) : : "cc", "memory");
    return instructions_since(start) - 2 * LOOPS < 20;
}

static void note(uint32_t instructions) {
    instructions -= sending;
    sending = 0;
    total += instructions;
    if (instructions > longest) longest = instructions;
}

#define COUNTED(call)                        \
    do {                                     \
        const uint32_t start = TIMER[VALUE]; \
        call;                                \
        note(instructions_since(start));     \
    } while (0)

int main(void) {
    static sbs_encoder encoder;
    static sensor sensing = {.matrix = matrix, .send = keep};
    struct { uint32_t rate, delay, bound, packet_bytes, count, matrix_bytes; } job;
    FILE *file = fopen("input", "rb");
    if (!file || !fread(&job, sizeof job, 1, file) || job.count > MOST_SAMPLES ||
        job.matrix_bytes > sizeof matrix ||
        fread(matrix, 1, job.matrix_bytes, file) != job.matrix_bytes ||
        fread(samples, sizeof *samples, job.count, file) != job.count)
        return 1;
    const sbs_config config = {(uint16_t)job.rate, (uint16_t)job.delay, job.bound,
                               (uint16_t)job.packet_bytes, packet, keep, NULL};
    TIMER[RELOAD] = UINT32_MAX;
    TIMER[CONTROL] = 1;
    if (!counts_instructions() || sbs_init(&encoder, &config)) return 2;

    volatile uint32_t *top;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (int i = 1; i <= STACK_WORDS; i++) top[-i] = PAINT;
    if (job.matrix_bytes) {
        for (uint32_t i = 0; i < job.count; i++) COUNTED(sensing_push(&sensing, samples[i]));
    } else {
        for (uint32_t i = 0; i < job.count; i++) COUNTED(sbs_push(&encoder, samples + i, 1));
        COUNTED(sbs_flush(&encoder));
    }
    int depth = STACK_WORDS;
    while (top[-depth] == PAINT) depth--;

    const size_t state = job.matrix_bytes ? sizeof sensing : sizeof encoder + job.packet_bytes;
    printf("%.0f %lu %u %d\n", (double)total, (unsigned long)longest, state, 4 * depth);
    file = fopen("output", "wb");
    if (!file || sent_bytes > sizeof sent) return 3;
    return fwrite(sent, 1, sent_bytes, file) != sent_bytes || fclose(file);
}
