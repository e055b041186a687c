/* See sparsebeat_stream.h for the interface, and docs/stream-format.md for the format.
 *
 * The first half of this file is the format, which is frozen. Each code_* function there writes or
 * reads, as its coder says, so the two sides share one model. The second half is the encoder's
 * search for a small packet, which is free to change. Right shifts of negative numbers are taken
 * to be arithmetic, as they are in GCC, Clang, IAR and Keil.
 */
#include "sparsebeat_stream.h"

#include <string.h>

enum { HEADER = 6, CHECKSUM = 2 };
enum { LEAD_OFF, PREDICTED, WAVELETS };
enum { ESCAPE = 11, PRECISION = 15, TAPS = 8, BANDS = 7, FEWEST_LEVELS = 5 };

static int32_t magnitude(int32_t value) { return value < 0 ? -value : value; }
static int32_t sign(int32_t value) { return (value > 0) - (value < 0); }
static int32_t least(int32_t a, int32_t b) { return a < b ? a : b; }
static int32_t most(int32_t a, int32_t b) { return a > b ? a : b; }
static int32_t clip_code(int32_t value) { return most(-INT16_MAX, least(value, INT16_MAX)); }

static int32_t clip(int32_t value) {
    if (value >= SBS_LOWEST && value <= SBS_HIGHEST) return value;
    return (value >> 31) ^ SBS_HIGHEST;
}

static int32_t clip_wide(int64_t value) {
    if (value == (int32_t)value) return clip((int32_t)value);
    return value < 0 ? SBS_LOWEST : SBS_HIGHEST;
}

/* ---- The model, as sparsebeat/stream/model.json has it ---- */

/* Cumulative frequencies of symbols, by the class of the scale. */
static const uint16_t VALUE_CDF[16][13] = {
    {0, 32736, 32748, 32750, 32752, 32754, 32756, 32758, 32760, 32762, 32764, 32766, 32768},
    {0, 32187, 32745, 32750, 32752, 32754, 32756, 32758, 32760, 32762, 32764, 32766, 32768},
    {0, 31262, 32693, 32741, 32749, 32753, 32755, 32757, 32759, 32761, 32763, 32765, 32768},
    {0, 31229, 32712, 32749, 32752, 32754, 32756, 32758, 32760, 32762, 32764, 32766, 32768},
    {0, 30219, 32602, 32729, 32747, 32751, 32755, 32758, 32760, 32762, 32764, 32766, 32768},
    {0, 29823, 32543, 32725, 32742, 32752, 32756, 32758, 32760, 32762, 32764, 32766, 32768},
    {0, 28426, 32256, 32658, 32725, 32746, 32749, 32755, 32757, 32759, 32761, 32763, 32768},
    {0, 27476, 31998, 32589, 32698, 32730, 32746, 32751, 32753, 32756, 32758, 32760, 32768},
    {0, 26211, 31665, 32500, 32668, 32721, 32742, 32750, 32755, 32758, 32762, 32764, 32768},
    {0, 24464, 31035, 32295, 32583, 32670, 32708, 32723, 32737, 32742, 32748, 32752, 32768},
    {0, 21313, 29428, 31637, 32271, 32498, 32605, 32664, 32688, 32702, 32718, 32733, 32768},
    {0, 18288, 27364, 30654, 31732, 32211, 32433, 32554, 32610, 32643, 32674, 32691, 32768},
    {0, 14862, 24552, 28940, 30653, 31387, 31849, 32151, 32357, 32477, 32541, 32576, 32768},
    {0, 12163, 21394, 26511, 28881, 30153, 30957, 31477, 31781, 32016, 32178, 32295, 32768},
    {0, 10578, 18581, 23160, 26088, 28049, 29399, 30306, 30937, 31340, 31624, 31834, 32768},
    {0,  7957, 14782, 19386, 22572, 24847, 26599, 27983, 29020, 29774, 30366, 30814, 32768},
};

static const uint16_t ERROR_CDF[8][13] = {
    {0, 26211, 31448, 32496, 32704, 32746, 32756, 32758, 32760, 32762, 32764, 32766, 32768},
    {0,  6473, 17826, 25653, 29890, 31744, 32420, 32634, 32719, 32749, 32759, 32762, 32768},
    {0,  6201, 17185, 24947, 29321, 31407, 32255, 32571, 32691, 32733, 32750, 32757, 32768},
    {0,  5791, 16193, 23827, 28477, 30874, 31980, 32442, 32632, 32709, 32738, 32752, 32768},
    {0,  6600, 16316, 23408, 27886, 30354, 31613, 32203, 32484, 32619, 32686, 32721, 32768},
    {0,  5711, 14604, 21483, 26172, 29076, 30744, 31648, 32128, 32376, 32514, 32596, 32768},
    {0,  5184, 13156, 19558, 24334, 27583, 29597, 30848, 31590, 32031, 32288, 32452, 32768},
    {0,  4466, 11575, 17593, 22249, 25660, 28050, 29669, 30741, 31417, 31849, 32144, 32768},
};

/* By band: the weights in the scale of four neighbours, of the running mean and of 1; the first
 * running mean; the weights of the neighbours' signs. */
static const int16_t BAND_MODELS[7][11] = {
    {57,  0,  0,  0, 193, 275, 2152, -35,   1,  0,   0},
    { 8,  0,  0,  0, 210, 686, 1030, -16,  -5,  0,   0},
    {62,  0, 89, 22,   0, 125,  561, -67, -16, -2,   4},
    {93,  0, 47, 12,   0,  10,  219, -58, -20,  6,  -9},
    {91,  6, 35, 12,   3,  15,   75, -62, -16,  6,  -3},
    {69,  4, 19,  8,  28,   5,   15, -70, -25,  8, -11},
    {73, 12,  5,  2,  10,   0,    1, -54,  -4, 24, -32},
};

/* The predictors for quiet and for steep stretches with which a packet starts, in 1/65536. */
static const int32_t FIRST_WEIGHTS[2][8] = {
    {-3352,  2326,  9515, 7195, -2300,  -7558,   4785, 19714},
    { -267, -3658, -2774, 3300,  5652, -16931, -17610, 81651},
};

/* ---- The range coder ---- */

typedef struct {
    uint8_t *out; /* NULL while reading */
    const uint8_t *in;
    int32_t size, capacity; /* writing beyond the capacity only counts, and reading gives zeros */
    uint32_t low, range;    /* while reading, `low` is the code's distance from the lower end */
} coder;

static void carry(const coder *c) {
    if (c->size > c->capacity) return;
    for (int32_t i = c->size - 1; i >= 0; i--)
        if (++c->out[i]) return;
}

static void shift_byte(coder *c) {
    const int inside = c->size < c->capacity;
    if (inside && c->out) c->out[c->size] = (uint8_t)(c->low >> 24);
    c->low = c->low << 8 | (inside && !c->out ? c->in[c->size] : 0U);
    c->size++;
}

/* Keeps the part of the range that begins at `start` and is `range` wide. */
static inline void narrow(coder *c, uint32_t start, uint32_t range) {
    if (!c->out) c->low -= start;
    else if ((c->low += start) < start) carry(c);
    for (; range < 1UL << 24; range <<= 8) shift_byte(c);
    c->range = range;
}

/* One of `total` equally likely values. */
static int32_t code_uniform(coder *c, int32_t value, int32_t total) {
    const uint32_t unit = c->range / (uint32_t)total;
    if (!c->out) value = c->low / unit < (uint32_t)total ? (int32_t)(c->low / unit) : total - 1;
    narrow(c, (uint32_t)value * unit, unit);
    return value;
}

/* The low `count` bits of a value. */
static int32_t code_bits(coder *c, int32_t value, int32_t count) {
    int32_t found = 0;
    while (count > 0) {
        const int32_t total = (int32_t)1 << least(count, 8);
        count -= least(count, 8);
        found = found * total + code_uniform(c, value >> count & (total - 1), total);
    }
    return found;
}

/* An Exp-Golomb number. */
static int32_t code_number(coder *c, int32_t value) {
    int32_t count = 0;
    while (count < 24 && code_uniform(c, (value + 1) >> count > 1, 2)) count++;
    return ((int32_t)1 << count) + code_bits(c, value + 1, count) - 1;
}

/* The half-octave class, 0 to 15, of a scale below 256. A scale is the expected size in 1/64. */
static inline int32_t class_of(int32_t scale) {
    int32_t found = 0;
    if (scale >= 32) {
        scale >>= 4;
        found = 8;
    }
    if (scale >= 8) {
        scale >>= 2;
        found += 4;
    }
    return scale >= 4 ? found + 2 + (scale >> 1) : found + scale;
}

/* Finds the symbol that is being read. Each step of `cdf` is `unit` wide. */
static int32_t read_symbol(const coder *c, const uint16_t *cdf, uint32_t unit) {
    int32_t symbol = 0;
    while (symbol < ESCAPE && c->low >= cdf[symbol + 1] * unit) symbol++;
    return symbol;
}

/* A signed value, as its magnitude and its sign. `plus` is the chance in 256 of a positive one. */
static int32_t code_value(coder *c, int32_t value, int32_t scale, int32_t plus) {
    int32_t shift = 0, size = magnitude(value);
    for (; scale >= 256; scale >>= 1) shift++;
    const uint16_t *cdf = VALUE_CDF[class_of(scale)];
    uint32_t unit = c->range >> PRECISION;
    int32_t symbol = c->out ? least(size >> shift, ESCAPE) : read_symbol(c, cdf, unit);
    narrow(c, cdf[symbol] * unit, (uint32_t)(cdf[symbol + 1] - cdf[symbol]) * unit);
    if (symbol == ESCAPE) symbol += code_number(c, most((size >> shift) - ESCAPE, 0));
    size = (least(symbol, 1 << (24 - shift)) << shift) + code_bits(c, size, shift);
    if (!size) return 0;
    unit = (c->range >> 8) * (uint32_t)plus;
    const int positive = c->out ? value > 0 : c->low < unit;
    narrow(c, positive ? 0 : unit, positive ? unit : c->range - unit);
    return positive ? size : -size;
}

/* A prediction's error. For speed, its symbol, low bits and sign narrow the range at once. */
static inline int32_t code_error(coder *c, int32_t error, int32_t scale) {
    if (scale >= 1 << 15) return code_value(c, error, scale, 128);
    int32_t shift = 0, size = magnitude(error);
    for (; scale >= 256; scale >>= 1) shift++;
    const uint16_t *cdf = ERROR_CDF[scale >> 5];
    const uint32_t unit = c->range >> PRECISION;
    const int32_t symbol = c->out ? least(size >> shift, ESCAPE) : read_symbol(c, cdf, unit);
    uint32_t start = cdf[symbol] * unit, width = cdf[symbol + 1] * unit - start;
    if (symbol == ESCAPE) {
        narrow(c, start, width);
        return code_value(c, error, 1 << (10 + shift), 128);
    }
    width >>= shift;
    if (!c->out) size = symbol << shift | (int32_t)((c->low - start) / width & ((1U << shift) - 1));
    start += (uint32_t)(size - (symbol << shift)) * width;
    if (size) width >>= 1;
    if (!c->out) error = c->low - start < width ? size : -size;
    narrow(c, error < 0 ? start + width : start, width);
    return error;
}

/* CRC-16/CCITT-FALSE. */
static uint32_t checksum(const uint8_t *bytes, int32_t size) {
    uint32_t crc = 0xFFFF;
    for (int32_t i = 0; i < size; i++) {
        uint32_t x = crc >> 8 ^ bytes[i];
        x ^= x >> 4;
        crc = (crc << 8 ^ x << 12 ^ x << 5 ^ x) & 0xFFFF;
    }
    return crc;
}

/* ---- Predicted packets: normalised LMS on first differences ---- */

enum { FIRST_SCALE = 1 << 16, STEEP = 12, LARGEST_SIZE = 1 << 20, LONGEST_ERROR = 12 /* bytes */ };

/* Tells whether an error leaves room for the byte that ends the payload. */
static int fits(coder counter, int32_t error, int32_t scale) {
    const int32_t capacity = counter.capacity;
    counter.capacity = -1;
    code_error(&counter, error, scale);
    return counter.size < capacity;
}

/* Writes as many of the `count` values in work[TAPS ...] as fit, or reads them all. Returns how
 * many, and leaves the first of them in work[0] and their differences in work[TAPS + 1 ...]. */
static int32_t code_predicted(coder *c, sbs_decoder *state, int32_t count) {
    int32_t *const work = state->work;
    memcpy(state->weights, FIRST_WEIGHTS, sizeof state->weights);
    const int32_t first = clip(code_value(c, work[TAPS], FIRST_SCALE, 128));
    /* Running sums of the differences' sizes, short and long, and of the errors' sizes. */
    int32_t last = first, slope = 0, level = 0, spread = 160, t = 1;
    memset(work, 0, (TAPS + 1) * sizeof *work);
    for (; t < count; t++) {
        int32_t *const d = work + t, *const w = state->weights[slope > STEEP];
        int64_t sum = (int64_t)last * 65536 + 32768;
        for (int j = 0; j < TAPS; j++) sum += (int64_t)w[j] * d[j];
        const int32_t expected = clip((int32_t)(sum >> 16)), scale = spread + 2 * slope;
        int32_t error = d[TAPS] - expected;
        if (c->size + LONGEST_ERROR >= c->capacity && c->out && !fits(*c, error, scale)) break;
        error = code_error(c, error, scale);

        const int32_t size = least(magnitude(error), LARGEST_SIZE);
        if (size > 2) { /* smaller errors teach too little for their instructions */
            const int32_t norm = level + 4;
            const int32_t gain = ((least(least(size, norm), INT16_MAX) << 15) / norm << 9) / norm;
            for (int j = 0; j < TAPS; j++) w[j] += (error < 0 ? -gain : gain) * d[j] >> 9;
        }
        d[TAPS] = clip(expected + error) - last;
        last += d[TAPS];
        slope += magnitude(d[TAPS]) - (slope >> 1);
        level += magnitude(d[TAPS]) - (level >> 3);
        spread += 16 * size - (spread >> 2);
    }
    work[0] = first;
    return t;
}

/* ---- Wavelet packets: CDF 9/7 in place, so a coefficient's index is its time ---- */

enum { OFFSET_SCALE = 1 << 11, MEAN_SHIFT = 3 };

static const int32_t LIFTS[4] = {-103949, -3472, 57862, 29066};
/* The size of a step in the unnormalised transform, by level. A step of the signal is 1024. */
static const int32_t UNITS[10] = {1177, 1024, 891, 775, 674, 586, 510, 444, 386, 336};

typedef struct {
    int32_t count, levels, step; /* the step is in 1/16 of an ADC unit */
    int32_t offset;
} block;

/* The coefficients first, first + spacing, ... The approximation is band 0. */
typedef struct {
    int32_t first, spacing, unit, has_parent, mean;
    const int16_t *model;
} band;

static int32_t step_of(int32_t code) { return (16 + (code & 15)) << (code >> 4); }
static int32_t offset_of(int64_t code, int32_t step) { return clip_wide(code * step >> 2); }

static band band_of(const block *b, int32_t index) {
    const int32_t level = b->levels - most(index, 1);
    const int16_t *model = BAND_MODELS[least(index, BANDS - 1)];
    const band found = {index ? 1 << level : 0, 2 << level, UNITS[index ? level : level + 2],
                        index > 1, model[6], model};
    return found;
}

/* Does or undoes one of a level's four lifting stages, with mirrored ends. */
static void lift(int32_t *work, int32_t count, int32_t gap, int32_t stage, int32_t direction) {
    const int32_t factor = LIFTS[stage];
    int32_t t = stage & 1 ? 0 : gap, left = work[stage & 1 ? gap : 0];
    for (; t + gap < count; t += 2 * gap) {
        const int32_t right = work[t + gap];
        work[t] += direction * (int32_t)((int64_t)(left + right) * factor >> 16);
        left = right;
    }
    if (t < count) work[t] += direction * (int32_t)((int64_t)(left + left) * factor >> 16);
}

/* Turns the codes into samples, in `work`. */
static void synthesise(sbs_decoder *d, const block *b) {
    const int32_t count = b->count;
    for (int32_t index = 0, sum = 0; index <= b->levels; index++) {
        const band s = band_of(b, index);
        if (!index) {
            for (int32_t t = 0; t < count; t += s.spacing) {
                sum = clip_code(sum + d->codes[t]);
                d->work[t] = sum * s.unit;
            }
        } else if (s.first < count) {
            for (int32_t t = s.first; t < count; t += s.spacing) d->work[t] = d->codes[t] * s.unit;
            for (int32_t stage = 3; stage >= 0; stage--) lift(d->work, count, s.first, stage, -1);
        }
    }
    const int32_t step = b->step, offset = b->offset;
    for (int32_t t = 0; t < count; t++)
        d->work[t] = clip_wide(offset + (((int64_t)d->work[t] * step + 8192) >> 14));
}

/* Returns the scale of a coefficient from four neighbours, and sets the chance of a plus. */
static inline int32_t context(const int16_t *codes, int32_t count, const band *s, int32_t t,
                              int32_t *plus) {
    const int32_t gap = s->spacing, near = (t & -2 * gap) + gap;
    const int32_t far = t > near ? near + 2 * gap : near - 2 * gap;
    const int32_t around[4] = {t >= gap ? codes[t - gap] : 0, t >= 2 * gap ? codes[t - 2 * gap] : 0,
                               s->has_parent && near < count ? codes[near] : 0,
                               s->has_parent && far >= 0 && far < count ? codes[far] : 0};
    int32_t scale = s->model[5] + (s->model[4] * s->mean >> 6);
    *plus = 128;
    for (int j = 0; j < 4; j++) {
        if (!around[j]) continue;
        scale += s->model[j] * magnitude(around[j]);
        *plus += s->model[7 + j] * sign(around[j]);
    }
    return scale >> 2;
}

static void note_code(band *s, int32_t code) {
    s->mean += (64 * magnitude(code) - s->mean) >> MEAN_SHIFT;
}

static void code_coefficients(coder *c, int16_t *codes, const block *b) {
    for (int32_t index = 0; index <= b->levels; index++) {
        band s = band_of(b, index);
        for (int32_t t = s.first, plus = 0; t < b->count; t += s.spacing) {
            const int32_t scale = context(codes, b->count, &s, t, &plus);
            codes[t] = (int16_t)clip_code(code_value(c, codes[t], scale, plus));
            note_code(&s, codes[t]);
        }
    }
}

/* ---- The decoder ---- */

static void read_predicted(coder *c, sbs_decoder *d, int32_t count, int32_t *samples) {
    const int64_t spacing = 2 * code_number(c, 0) + 1;
    memset(d->work, 0, sizeof d->work);
    code_predicted(c, d, count);
    for (int32_t t = 0, value = d->work[0]; t < count; t++) {
        value += d->work[TAPS + t];
        samples[t] = clip_wide(value * spacing);
    }
}

static void read_wavelets(coder *c, sbs_decoder *d, int32_t count, int32_t *samples) {
    block b;
    b.count = count;
    b.levels = FEWEST_LEVELS + code_uniform(c, 0, 3);
    b.step = step_of(code_uniform(c, 0, 256));
    b.offset = offset_of(code_value(c, 0, OFFSET_SCALE, 128), b.step);
    memset(d->codes, 0, sizeof d->codes);
    code_coefficients(c, d->codes, &b);
    synthesise(d, &b);
    memcpy(samples, d->work, (size_t)count * sizeof *samples);
    for (int32_t i = 0; i < count && code_uniform(c, 0, 2); i++) {
        const int32_t t = code_uniform(c, 0, count);
        samples[t] = clip(samples[t] + code_error(c, 0, 2 * b.step));
    }
}

static uint32_t read_bytes(const uint8_t *bytes, int size) {
    uint32_t value = 0;
    for (int i = 0; i < size; i++) value = value << 8 | bytes[i];
    return value;
}

int sbs_decode(sbs_decoder *decoder, const uint8_t *packet, uint16_t size, uint32_t *time,
               int32_t samples[SBS_BLOCK]) {
    if (size < HEADER + CHECKSUM || checksum(packet, size)) return SBS_DAMAGED;
    const int32_t fields = (int32_t)read_bytes(packet, 2);
    const int32_t kind = fields >> 11 & 3, count = fields & 2047;
    if (fields >> 13 != SBS_VERSION) return SBS_OTHER_VERSION;
    if (kind > WAVELETS || count < 1 || count > SBS_BLOCK) return SBS_DAMAGED;
    *time = read_bytes(packet + 2, 4);

    coder c = {NULL, packet + HEADER, 0, size - HEADER - CHECKSUM, 0, UINT32_MAX};
    for (int i = 0; i < 4; i++) shift_byte(&c);
    if (kind == PREDICTED) read_predicted(&c, decoder, count, samples);
    else if (kind == WAVELETS) read_wavelets(&c, decoder, count, samples);
    else for (int32_t t = 0; t < count; t++) samples[t] = SBS_LEAD_OFF;
    return (int)count;
}

/* ---- The encoder: wavelet packets within the bound ----
 *
 * A wide dead zone drops all coefficients that are dear for what they give. Each round decodes the
 * block, and restores the best of them where a window breaks the bound. What still breaks it in
 * the end is mended by correcting single samples. Windows that reach over an edge of the packet
 * count too, with the samples that are inside, so the bound holds whatever lies beyond the edge.
 */

enum {
    FINEST_BOUND = 160, /* below 5/8 of an ADC unit, wavelets gain nothing over lossless coding */
    SHORTEST_BLOCK = 28,
    ATTEMPTS = 6, /* at a block that fits the packet */
    HOPE = 48,    /* the next block is tried this much longer, since small packets vary widely */
    ROUNDS = 4,
    /* The step over the bound, in 1/256. It settles where a packet needs two corrections. */
    FIRST_COARSENESS = 860, LEAST_COARSENESS = 512, MOST_COARSENESS = 1100, USUAL_CORRECTIONS = 2,
    WIDEST_SWING = 1 << 20 /* 1024 steps, which keeps the codes within 16 bits */
};

static coder start_writing(const sbs_encoder *e) {
    const coder c = {e->config.packet + HEADER, NULL, 0,
                     e->config.packet_bytes - HEADER - CHECKSUM, 0, UINT32_MAX};
    return c;
}

/* Writes one more byte, which with zeros after it lies in the range. */
static int32_t finish_writing(coder *c) {
    narrow(c, (1UL << 24) - 1, c->range);
    shift_byte(c);
    return c->size;
}

/* Returns 0 if the signal swings too far for the step. */
static int analyse(sbs_encoder *e, const block *b) {
    int32_t *const work = e->copy.work;
    const int32_t inverse = (int32_t)(UINT32_MAX / (uint32_t)b->step);
    for (int32_t t = 0; t < b->count; t++) {
        const int64_t scaled = (int64_t)(e->slots[t].sample - b->offset) * inverse >> 18;
        if (scaled < -WIDEST_SWING || scaled > WIDEST_SWING) return 0;
        work[t] = (int32_t)scaled;
    }
    for (int32_t gap = 1; gap < least(1 << b->levels, b->count); gap *= 2)
        for (int32_t stage = 0; stage < 4; stage++) lift(work, b->count, gap, stage, 1);
    return 1;
}

static void quantise(sbs_encoder *e, const block *b) {
    int16_t *const codes = e->copy.codes;
    for (int32_t index = 0, sum = 0; index <= b->levels; index++) {
        band s = band_of(b, index);
        for (int32_t t = s.first, plus = 0; t < b->count; t += s.spacing) {
            const int32_t value = e->copy.work[t], fine = magnitude(value) * 64 / s.unit + 32;
            int32_t size = fine >> 6, dropped = 0;
            if (size && index) {
                /* The less likely a code is, the further it must be past the midpoint, in 1/64. */
                int32_t margin = 5;
                if (size == 1) {
                    const int32_t scale = context(codes, b->count, &s, t, &plus);
                    margin = most(44 - 5 * class_of(least(scale, 255)) / 2, margin);
                }
                if ((fine & 63) < margin) {
                    dropped = (fine & 63) + 1;
                    size--;
                }
            }
            if (value < 0) {
                size = -size;
                dropped = -dropped;
            }
            if (!index) {
                size = clip_code(size - sum);
                sum += size;
            }
            codes[t] = (int16_t)size;
            e->slots[t].dropped = dropped;
            note_code(&s, size);
        }
    }
}

/* Leaves the decoder's errors in `work`, in 1/16 of an ADC unit. */
static void find_errors(sbs_encoder *e, const block *b) {
    synthesise(&e->copy, b);
    for (int32_t t = 0, count = b->count; t < count; t++)
        e->copy.work[t] = 16 * (e->slots[t].sample - e->copy.work[t]);
}

static inline int64_t square(int32_t value) { return (int64_t)value * value; }

/* Moves a window on to end at `last`. `excess` is its squared error less what is allowed. */
static inline int64_t slide(const sbs_encoder *e, int32_t count, int32_t last, int64_t excess) {
    const int32_t *const errors = e->copy.work, gone = last - e->window;
    if (last < count && gone >= 0)
        return excess + (int64_t)(errors[last] + errors[gone]) * (errors[last] - errors[gone]);
    if (last < count) excess += square(errors[last]) - e->allowance;
    if (gone >= 0) excess -= square(errors[gone]) - e->allowance;
    return excess;
}

/* Restores the dropped coefficients that do most for one window. Returns how many. */
static int32_t restore(sbs_encoder *e, const block *b, int32_t last, int64_t excess) {
    const int32_t start = most(last + 1 - e->window, 0), stop = least(last + 1, b->count);
    int32_t restored = 0;
    for (; excess > 0; restored++) {
        int32_t best = 0, best_gain = 0;
        for (int32_t gap = 1; gap < 1 << b->levels; gap *= 2) {
            const int32_t end = least(stop + gap, b->count);
            for (int32_t t = (start & -2 * gap) + gap; t < end; t += 2 * gap) {
                if (!e->slots[t].dropped) continue;
                const int32_t overlap = least(stop, t + gap) - most(start, t - gap);
                const int32_t gain = 2 * magnitude(e->slots[t].dropped) * overlap / gap;
                if (gain > best_gain) {
                    best = t;
                    best_gain = gain;
                }
            }
        }
        if (!best_gain) break;
        e->copy.codes[best] = (int16_t)(e->copy.codes[best] + sign(e->slots[best].dropped));
        e->slots[best].dropped = 0;
        /* Twice the expected gain: it is cheaper to fall short and go on in the next round. */
        excess -= square(b->step) * best_gain >> 6;
    }
    return restored;
}

/* Treats the worst window of each run that breaks the bound. Returns whether any code changed. */
static int refine(sbs_encoder *e, const block *b) {
    const int32_t count = b->count, end = count + e->window - 1;
    int32_t restored = 0, place = 0;
    int64_t excess = 0, worst = 0;
    for (int32_t last = 0; last < end; last++) {
        excess = slide(e, count, last, excess);
        if (excess > worst) {
            worst = excess;
            place = last;
        }
        if (worst && (last - place >= e->window || last == end - 1)) {
            restored += restore(e, b, place, worst);
            worst = 0;
        }
    }
    return restored > 0;
}

/* Makes the worst samples exact until every window keeps the bound. Returns how many. */
static int32_t write_corrections(coder *c, sbs_encoder *e, const block *b) {
    int32_t *const errors = e->copy.work;
    const int32_t count = b->count, peak = (int32_t)(e->config.bound + 3) / 4;
    int32_t made = 0;
    int64_t excess = 0;
    for (int32_t last = 0; last < count + e->window - 1; last++) {
        excess = slide(e, count, last, excess);
        while (excess > 0 || (last < count && magnitude(errors[last]) >= peak)) {
            int32_t worst = most(last + 1 - e->window, 0);
            for (int32_t t = worst; t < least(last + 1, count); t++)
                if (magnitude(errors[t]) >= magnitude(errors[worst])) worst = t;
            code_uniform(c, 1, 2);
            code_uniform(c, worst, count);
            code_error(c, errors[worst] / 16, 2 * b->step);
            excess -= square(errors[worst]);
            errors[worst] = 0;
            made++;
        }
    }
    code_uniform(c, 0, 2);
    return made;
}

/* Returns the size of the payload, which may be more than fits, or 0 if wavelets do not suit. */
static int32_t write_wavelets(sbs_encoder *e, int32_t count) {
    const int32_t wanted = (int32_t)((int64_t)e->config.bound * e->coarseness >> 12);
    int32_t octave = 0;
    while (wanted >> octave >= 32) octave++;
    const int32_t step_code = least(16 * octave + (wanted >> octave) - 16, 255);
    const int32_t step = step_of(step_code), offset_code = e->slots[0].sample * 4 / step;
    const block b = {count, FEWEST_LEVELS + (e->window >= 20) + (e->window >= 60), step,
                     offset_of(offset_code, step)};
    if (!analyse(e, &b)) return 0;
    quantise(e, &b);
    find_errors(e, &b);
    for (int round = 0; round < ROUNDS && refine(e, &b); round++) find_errors(e, &b);

    coder c = start_writing(e);
    code_uniform(&c, b.levels - FEWEST_LEVELS, 3);
    code_uniform(&c, step_code, 256);
    code_value(&c, offset_code, OFFSET_SCALE, 128);
    code_coefficients(&c, e->copy.codes, &b);
    const int32_t corrections = write_corrections(&c, e, &b);
    if (finish_writing(&c) <= c.capacity) {
        e->coarseness += most(4 * (USUAL_CORRECTIONS - corrections), -64);
        e->coarseness = most(LEAST_COARSENESS, least(e->coarseness, MOST_COARSENESS));
    }
    return c.size;
}

/* ---- The encoder: packets ---- */

static void write_bytes(uint8_t *bytes, uint32_t value, int size) {
    for (int i = size - 1; i >= 0; i--, value >>= 8) bytes[i] = (uint8_t)value;
}

static void send_packet(sbs_encoder *e, int32_t kind, int32_t count, int32_t payload) {
    uint8_t *const packet = e->config.packet;
    const int32_t size = HEADER + payload;
    write_bytes(packet, (uint32_t)(SBS_VERSION << 13 | kind << 11 | count), 2);
    write_bytes(packet + 2, e->time, 4);
    write_bytes(packet + size, checksum(packet, size), CHECKSUM);
    e->time += (uint32_t)count;
    e->waiting -= count;
    memmove(e->slots, e->slots + count, (size_t)e->waiting * sizeof *e->slots);
    e->config.send(e->config.context, packet, (uint16_t)(size + CHECKSUM));
}

/* The nearest multiple of an odd spacing, as its index. */
static int32_t coarsen(int32_t sample, int32_t spacing) {
    return (sample + (sample < 0 ? -spacing : spacing) / 2) / spacing;
}

/* Sends as many samples as fit, each within the bound by itself. Returns how many. */
static int32_t send_predicted(sbs_encoder *e) {
    const int32_t tolerance = least(most((int32_t)e->config.bound - 1, 0) >> 8, 4095);
    const int32_t spacing = 2 * tolerance + 1;
    coder c = start_writing(e);
    code_number(&c, tolerance);
    int32_t *const values = e->copy.work + TAPS;
    for (int32_t t = 0, waiting = e->waiting; t < waiting; t++) values[t] = e->slots[t].sample;
    for (int32_t t = 0; tolerance && t < e->waiting; t++) values[t] = coarsen(values[t], spacing);
    const int32_t count = code_predicted(&c, &e->copy, e->waiting);
    send_packet(e, PREDICTED, count, finish_writing(&c));
    return count;
}

/* Sends one packet of the oldest samples. A block's length is guessed from the last one's size. */
static void send_oldest(sbs_encoder *e) {
    if (e->lead_off) {
        send_packet(e, LEAD_OFF, e->waiting, 0);
        return;
    }
    const int32_t capacity = e->config.packet_bytes - HEADER - CHECKSUM;
    for (int attempt = 0; attempt < ATTEMPTS && e->config.bound >= FINEST_BOUND; attempt++) {
        const int32_t count = least(e->waiting, e->guess);
        const int32_t size = count < SHORTEST_BLOCK ? 0 : write_wavelets(e, count);
        if (!size) break;
        e->guess = count * capacity / size * 7 / 8; /* a block that does not fit is work lost */
        if (size <= capacity) {
            e->guess += HOPE;
            send_packet(e, WAVELETS, count, size);
            return;
        }
    }
    e->guess = 2 * send_predicted(e) + SHORTEST_BLOCK;
}

int sbs_init(sbs_encoder *encoder, const sbs_config *config) {
    if (config->rate_hz < 125 || config->rate_hz > 1000 || config->delay_ms < 1 ||
        config->delay_ms > 3000 || config->bound >> 24 || config->packet_bytes < 20 ||
        !config->packet || !config->send)
        return SBS_BAD_CONFIG;
    memset(encoder, 0, sizeof *encoder);
    encoder->config = *config;
    const int32_t delay = (int32_t)config->rate_hz * config->delay_ms / 1000;
    encoder->longest = most(1, least(delay, SBS_BLOCK));
    encoder->guess = SBS_BLOCK;
    encoder->coarseness = FIRST_COARSENESS;
    /* Where 100 ms is no whole number of samples, the longer window gets the shorter's error. */
    encoder->window = (config->rate_hz + 9) / 10;
    const int32_t share = (int32_t)config->bound * (config->rate_hz / 10) / encoder->window;
    encoder->allowance = ((int64_t)config->bound * share - 1) >> 8;
    return 0;
}

void sbs_push(sbs_encoder *encoder, const int32_t *samples, uint32_t count) {
    for (; count; count--) {
        const int32_t sample = *samples++;
        if ((sample == SBS_LEAD_OFF) != encoder->lead_off) {
            sbs_flush(encoder);
            encoder->lead_off = !encoder->lead_off;
        }
        encoder->slots[encoder->waiting++].sample = clip(sample);
        if (encoder->waiting == encoder->longest) send_oldest(encoder);
    }
}

void sbs_flush(sbs_encoder *encoder) {
    while (encoder->waiting) send_oldest(encoder);
}
