#include "sensing.h"

void sensing_push(sensor *s, int32_t sample) {
    s->window[s->waiting++] = (int16_t)sample;
    if (s->waiting < SENSING_WINDOW) return;
    s->waiting = 0;
    const uint8_t *next = s->matrix;
    for (int row = 0; row < SENSING_ROWS; row++) {
        int32_t sum = 0;
        for (int count = *next++; count; count--) sum += s->window[*next++];
        for (int count = *next++; count; count--) sum -= s->window[*next++];
        s->measurements[row] = sum;
    }
    s->send(0, (const uint8_t *)s->measurements, sizeof s->measurements);
}
