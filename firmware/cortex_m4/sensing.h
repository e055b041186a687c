/* Compressed sensing with a ternary matrix, whose cost is measured beside the codec's. */
#ifndef SENSING_H
#define SENSING_H

#include <stdint.h>

enum { SENSING_WINDOW = 256, SENSING_ROWS = 39 };

typedef struct {
    /* For each row: the number of its +1 entries and their columns, then the same for its -1. */
    const uint8_t *matrix;
    void (*send)(void *context, const uint8_t *packet, uint16_t size);
    int32_t waiting;
    int16_t window[SENSING_WINDOW];
    int32_t measurements[SENSING_ROWS];
} sensor;

void sensing_push(sensor *s, int32_t sample);

#endif
