/* A libFuzzer target for the decoder. It mends the CRC, so that inputs get past it. */
#include <stdlib.h>
#include <string.h>

#include "../sparsebeat_stream.h"

static void append_crc(uint8_t *bytes, size_t size) {
    uint32_t crc = 0xFFFF;
    for (size_t i = 0; i < size; i++) {
        crc ^= (uint32_t)bytes[i] << 8;
        for (int bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? crc << 1 ^ 0x11021 : crc << 1;
    }
    bytes[size] = (uint8_t)(crc >> 8);
    bytes[size + 1] = (uint8_t)crc;
}

/* Decodes with the state and the output full of `fill`, on which the result must not depend. */
static int decode(const uint8_t *packet, size_t size, int fill, int32_t *samples) {
    static sbs_decoder decoder;
    uint32_t time = 0;
    memset(&decoder, fill, sizeof decoder);
    memset(samples, fill, SBS_BLOCK * sizeof *samples);
    return sbs_decode(&decoder, packet, (uint16_t)size, &time, samples);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static int32_t samples[SBS_BLOCK], again[SBS_BLOCK];
    if (size > UINT16_MAX - 2) return 0;
    decode(data, size, 0, samples);

    uint8_t *packet = malloc(size + 2);
    memcpy(packet, data, size);
    append_crc(packet, size);
    const int count = decode(packet, size + 2, 0, samples);
    if (count > SBS_BLOCK || count != decode(packet, size + 2, 0x7F, again)) abort();
    for (int t = 0; t < count; t++) {
        const int in_range = samples[t] >= SBS_LOWEST && samples[t] <= SBS_HIGHEST;
        if (samples[t] != again[t] || !(in_range || samples[t] == SBS_LEAD_OFF)) abort();
    }
    free(packet);
    return 0;
}
