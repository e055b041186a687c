/* An ECG codec for sensors: samples go in, and packets that decode by themselves come out.
 *
 * C99, integers only, no allocation and no global state. Copy this file and sparsebeat_stream.c
 * into your project. docs/stream-format.md specifies the packets. MIT licence.
 */
#ifndef SPARSEBEAT_STREAM_H
#define SPARSEBEAT_STREAM_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SBS_VERSION 1
/* The most samples that a packet holds: 3 s at 360 Hz. */
#define SBS_BLOCK 1080
/* Samples have up to 24 bits, signed. The encoder clips others to this range. */
#define SBS_LOWEST (-8388608)
#define SBS_HIGHEST 8388607
/* Stands for a sample that was not measured, on both sides of the link. */
#define SBS_LEAD_OFF INT32_MIN
/* The bound of `uv` microvolts, for an ADC with `gain` units per millivolt. */
#define SBS_BOUND(uv, gain) ((uint32_t)(256ULL * (uv) * (gain) / 1000))

enum { SBS_BAD_CONFIG = -1, SBS_DAMAGED = -2, SBS_OTHER_VERSION = -3 };

typedef struct {
    /* 125 to 1000. */
    uint16_t rate_hz;
    /* The longest that a sample waits for its packet: 1 to 3000. */
    uint16_t delay_ms;
    /* The RMS error of any 100 ms, in 1/256 of an ADC unit: below 2^24, and 0 for lossless.
     * No single sample is off by more than four times as much. */
    uint32_t bound;
    /* The size of `packet`, from 20 up. Bluetooth LE takes 244. */
    uint16_t packet_bytes;
    uint8_t *packet;
    /* Receives each packet, which is valid until it returns. It must not call the encoder. */
    void (*send)(void *context, const uint8_t *packet, uint16_t size);
    void *context;
} sbs_config;

/* The members of the two states are private. */
typedef struct {
    int32_t weights[2][8];
    int32_t work[SBS_BLOCK + 8];
    int16_t codes[SBS_BLOCK];
} sbs_decoder;

typedef struct {
    sbs_config config;
    uint32_t time;
    int32_t waiting, lead_off, longest, window, guess, coarseness;
    int64_t allowance;
    struct {
        signed int sample : 24;
        signed int dropped : 8; /* what the dead zone took from the coefficient at this place */
    } slots[SBS_BLOCK];
    sbs_decoder copy; /* the encoder decodes each packet, to measure its error */
} sbs_encoder;

/* Starts a stream at time 0. Returns 0 or SBS_BAD_CONFIG. */
int sbs_init(sbs_encoder *encoder, const sbs_config *config);

/* Takes any number of samples. The packets do not depend on how they are split among calls. */
void sbs_push(sbs_encoder *encoder, const int32_t *samples, uint32_t count);

/* Sends all samples that are waiting. The stream may go on afterwards. */
void sbs_flush(sbs_encoder *encoder);

/* Decodes one packet, and sets `time` to the index of its first sample, modulo 2^32.
 * Returns the number of samples, SBS_DAMAGED or SBS_OTHER_VERSION. */
int sbs_decode(sbs_decoder *decoder, const uint8_t *packet, uint16_t size, uint32_t *time,
               int32_t samples[SBS_BLOCK]);

#ifdef __cplusplus
}
#endif

#endif
