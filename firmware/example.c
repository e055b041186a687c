/* Reads ADC values as text, one per line, and prints a log of packets. A line that is no number
 * is a lead-off. On a sensor, the loop takes samples from the ADC, and `transmit` feeds the radio.
 *
 *     build/example < samples.txt > packets.log
 *     sparsebeat decode-packets packets.log --fs 360 --gain 200 -o received.edf
 */
#include <stdio.h>
#include <stdlib.h>

#include "sparsebeat_stream.h"

static void transmit(void *context, const uint8_t *packet, uint16_t size) {
    (void)context;
    for (int i = 0; i < size; i++) printf("%02x", packet[i]);
    printf("\n");
}

int main(void) {
    static sbs_encoder encoder;
    static uint8_t packet[244];
    const sbs_config config = {
        .rate_hz = 360,
        .delay_ms = 3000,
        .bound = SBS_BOUND(15, 200), /* 15 microvolts, at 200 ADC units per millivolt */
        .packet_bytes = sizeof packet,
        .packet = packet,
        .send = transmit,
    };
    if (sbs_init(&encoder, &config)) return EXIT_FAILURE;

    char line[64];
    while (fgets(line, sizeof line, stdin)) {
        char *end = NULL;
        const long value = strtol(line, &end, 10);
        const int32_t sample = end == line ? SBS_LEAD_OFF : (int32_t)value;
        sbs_push(&encoder, &sample, 1);
    }
    sbs_flush(&encoder);
    return EXIT_SUCCESS;
}
