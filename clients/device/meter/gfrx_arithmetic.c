#include "gfrx_arithmetic.h"

const int16_t gfrx_sines[] = {
    0,      201,    402,    603,    804,    1005,   1205,   1406,   1606,   1806,   2006,   2205,
    2404,   2603,   2801,   2999,   3196,   3393,   3590,   3786,   3981,   4176,   4370,   4563,
    4756,   4948,   5139,   5330,   5520,   5708,   5897,   6084,   6270,   6455,   6639,   6823,
    7005,   7186,   7366,   7545,   7723,   7900,   8076,   8250,   8423,   8595,   8765,   8935,
    9102,   9269,   9434,   9598,   9760,   9921,   10080,  10238,  10394,  10549,  10702,  10853,
    11003,  11151,  11297,  11442,  11585,  11727,  11866,  12004,  12140,  12274,  12406,  12537,
    12665,  12792,  12916,  13039,  13160,  13279,  13395,  13510,  13623,  13733,  13842,  13949,
    14053,  14155,  14256,  14354,  14449,  14543,  14635,  14724,  14811,  14896,  14978,  15059,
    15137,  15213,  15286,  15357,  15426,  15493,  15557,  15619,  15679,  15736,  15791,  15843,
    15893,  15941,  15986,  16029,  16069,  16107,  16143,  16176,  16207,  16235,  16261,  16284,
    16305,  16324,  16340,  16353,  16364,  16373,  16379,  16383,  16384,  16383,  16379,  16373,
    16364,  16353,  16340,  16324,  16305,  16284,  16261,  16235,  16207,  16176,  16143,  16107,
    16069,  16029,  15986,  15941,  15893,  15843,  15791,  15736,  15679,  15619,  15557,  15493,
    15426,  15357,  15286,  15213,  15137,  15059,  14978,  14896,  14811,  14724,  14635,  14543,
    14449,  14354,  14256,  14155,  14053,  13949,  13842,  13733,  13623,  13510,  13395,  13279,
    13160,  13039,  12916,  12792,  12665,  12537,  12406,  12274,  12140,  12004,  11866,  11727,
    11585,  11442,  11297,  11151,  11003,  10853,  10702,  10549,  10394,  10238,  10080,  9921,
    9760,   9598,   9434,   9269,   9102,   8935,   8765,   8595,   8423,   8250,   8076,   7900,
    7723,   7545,   7366,   7186,   7005,   6823,   6639,   6455,   6270,   6084,   5897,   5708,
    5520,   5330,   5139,   4948,   4756,   4563,   4370,   4176,   3981,   3786,   3590,   3393,
    3196,   2999,   2801,   2603,   2404,   2205,   2006,   1806,   1606,   1406,   1205,   1005,
    804,    603,    402,    201,    0,      -201,   -402,   -603,   -804,   -1005,  -1205,  -1406,
    -1606,  -1806,  -2006,  -2205,  -2404,  -2603,  -2801,  -2999,  -3196,  -3393,  -3590,  -3786,
    -3981,  -4176,  -4370,  -4563,  -4756,  -4948,  -5139,  -5330,  -5520,  -5708,  -5897,  -6084,
    -6270,  -6455,  -6639,  -6823,  -7005,  -7186,  -7366,  -7545,  -7723,  -7900,  -8076,  -8250,
    -8423,  -8595,  -8765,  -8935,  -9102,  -9269,  -9434,  -9598,  -9760,  -9921,  -10080, -10238,
    -10394, -10549, -10702, -10853, -11003, -11151, -11297, -11442, -11585, -11727, -11866, -12004,
    -12140, -12274, -12406, -12537, -12665, -12792, -12916, -13039, -13160, -13279, -13395, -13510,
    -13623, -13733, -13842, -13949, -14053, -14155, -14256, -14354, -14449, -14543, -14635, -14724,
    -14811, -14896, -14978, -15059, -15137, -15213, -15286, -15357, -15426, -15493, -15557, -15619,
    -15679, -15736, -15791, -15843, -15893, -15941, -15986, -16029, -16069, -16107, -16143, -16176,
    -16207, -16235, -16261, -16284, -16305, -16324, -16340, -16353, -16364, -16373, -16379, -16383,
    -16384, -16383, -16379, -16373, -16364, -16353, -16340, -16324, -16305, -16284, -16261, -16235,
    -16207, -16176, -16143, -16107, -16069, -16029, -15986, -15941, -15893, -15843, -15791, -15736,
    -15679, -15619, -15557, -15493, -15426, -15357, -15286, -15213, -15137, -15059, -14978, -14896,
    -14811, -14724, -14635, -14543, -14449, -14354, -14256, -14155, -14053, -13949, -13842, -13733,
    -13623, -13510, -13395, -13279, -13160, -13039, -12916, -12792, -12665, -12537, -12406, -12274,
    -12140, -12004, -11866, -11727, -11585, -11442, -11297, -11151, -11003, -10853, -10702, -10549,
    -10394, -10238, -10080, -9921,  -9760,  -9598,  -9434,  -9269,  -9102,  -8935,  -8765,  -8595,
    -8423,  -8250,  -8076,  -7900,  -7723,  -7545,  -7366,  -7186,  -7005,  -6823,  -6639,  -6455,
    -6270,  -6084,  -5897,  -5708,  -5520,  -5330,  -5139,  -4948,  -4756,  -4563,  -4370,  -4176,
    -3981,  -3786,  -3590,  -3393,  -3196,  -2999,  -2801,  -2603,  -2404,  -2205,  -2006,  -1806,
    -1606,  -1406,  -1205,  -1005,  -804,   -603,   -402,   -201,   0,      201,    402,    603,
    804,    1005,   1205,   1406,   1606,   1806,   2006,   2205,   2404,   2603,   2801,   2999,
    3196,   3393,   3590,   3786,   3981,   4176,   4370,   4563,   4756,   4948,   5139,   5330,
    5520,   5708,   5897,   6084,   6270,   6455,   6639,   6823,   7005,   7186,   7366,   7545,
    7723,   7900,   8076,   8250,   8423,   8595,   8765,   8935,   9102,   9269,   9434,   9598,
    9760,   9921,   10080,  10238,  10394,  10549,  10702,  10853,  11003,  11151,  11297,  11442,
    11585,  11727,  11866,  12004,  12140,  12274,  12406,  12537,  12665,  12792,  12916,  13039,
    13160,  13279,  13395,  13510,  13623,  13733,  13842,  13949,  14053,  14155,  14256,  14354,
    14449,  14543,  14635,  14724,  14811,  14896,  14978,  15059,  15137,  15213,  15286,  15357,
    15426,  15493,  15557,  15619,  15679,  15736,  15791,  15843,  15893,  15941,  15986,  16029,
    16069,  16107,  16143,  16176,  16207,  16235,  16261,  16284,  16305,  16324,  16340,  16353,
    16364,  16373,  16379,  16383,  16384};

void gfrx_clear(void* object, size_t bytes) {
  for (size_t i = 0; i < bytes; ++i) {
    ((uint8_t*)object)[i] = 0;
  }
}

uint32_t gfrx_read_big_endian(const uint8_t* bytes, unsigned count) {
  uint32_t value = 0;
  for (unsigned i = 0; i < count; ++i) {
    value = value << 8 | bytes[i];
  }
  return value;
}

struct GfrxComplex gfrx_rotate(int32_t re, int32_t im, uint32_t phase) {
  const struct GfrxComplex turn = gfrx_turn(phase);
  struct GfrxComplex product;
  product.re = gfrx_round(re * turn.re - im * turn.im, GFRX_UNIT_BITS);
  product.im = gfrx_round(re * turn.im + im * turn.re, GFRX_UNIT_BITS);
  return product;
}

uint64_t gfrx_norm(struct GfrxComplex x) {
  return (uint64_t)((int64_t)x.re * x.re) + (uint64_t)((int64_t)x.im * x.im);
}

void gfrx_derotate(struct GfrxSample* x, uint32_t count, uint32_t phase, uint32_t step) {
  for (const struct GfrxSample* end = x + count; x != end; ++x, phase += step) {
    const struct GfrxComplex turn = gfrx_turn(phase);
    const int32_t re = gfrx_round(x->i * turn.re + x->q * turn.im, GFRX_UNIT_BITS);
    x->q = (int16_t)gfrx_round(x->q * turn.re - x->i * turn.im, GFRX_UNIT_BITS);
    x->i = (int16_t)re;
  }
}

struct GfrxComplex gfrx_correlate(const struct GfrxSample* x, uint32_t count, uint32_t phase,
                                  uint32_t step) {
  struct GfrxComplex sum = {0, 0};
  for (const struct GfrxSample* end = x + count; x != end; ++x, phase += step) {
    const struct GfrxComplex turn = gfrx_turn(phase);
    sum.re += gfrx_round(x->i * turn.re + x->q * turn.im, GFRX_UNIT_BITS);
    sum.im += gfrx_round(x->q * turn.re - x->i * turn.im, GFRX_UNIT_BITS);
  }
  return sum;
}

uint32_t gfrx_imbalance(struct GfrxComplex above, struct GfrxComplex below, uint32_t scale) {
  const int64_t high = gfrx_root(gfrx_norm(above) << 4);
  const int64_t low = gfrx_root(gfrx_norm(below) << 4);
  return (uint32_t)(scale * (high - low) / (high + low + 1));
}

int32_t gfrx_small_phase(int64_t re, int64_t im) {
  const int64_t radian = 683565276L;
  const int64_t size = im < 0 ? -im : im;
  if (re <= 0) {
    return 0;
  }
  const unsigned bits = gfrx_width((uint64_t)(re | size) >> 30);
  // atan(x) is about x / (1 + x^2 / 4), where 2^15 is 1.
  const int32_t x = (int32_t)(((size < re ? size : re) >> bits << 15) / ((re >> bits) + 1));
  const int32_t phase = (int32_t)(radian * x / (0x8000L + (x * x >> 17)));
  return im < 0 ? -phase : phase;
}

unsigned gfrx_width(uint64_t x) {
  unsigned width = 0;
  for (; x != 0; x >>= 1) {
    ++width;
  }
  return width;
}

uint32_t gfrx_root(uint64_t x) {
  uint32_t root = 0;
  for (uint32_t bit = (uint32_t)1 << 31; bit != 0; bit >>= 1) {
    if ((uint64_t)(root | bit) * (root | bit) <= x) {
      root |= bit;
    }
  }
  return root;
}

/// Squaring a number doubles its logarithm, and so brings out the next bit of that.
int32_t gfrx_centibels(uint64_t x) {
  enum { fraction_bits = 10 };
  if (x == 0) {
    return 0;
  }
  uint32_t log2 = gfrx_width(x) - 1;
  uint32_t mantissa = (uint32_t)(x << (63 - log2) >> 48);  // From 1 to 2, where 2^15 is 1.
  for (unsigned bit = 0; bit < fraction_bits; ++bit) {
    mantissa = mantissa * mantissa >> 15;
    log2 = 2 * log2 + (mantissa >> 16);
    mantissa >>= mantissa >> 16;
  }
  return (int32_t)((log2 * 30103 / 100 + (1U << fraction_bits) / 2) >> fraction_bits);
}

int64_t gfrx_scale(int64_t x, int32_t numerator, int64_t denominator) {
  return x / denominator * numerator + x % denominator * numerator / denominator;
}

static void reverse_bits(struct GfrxSample* x, uint32_t size) {
  for (uint32_t i = 1, reversed = 0; i < size; ++i) {
    uint32_t bit = size;
    do {
      bit >>= 1;
      reversed ^= bit;
    } while ((reversed & bit) == 0);
    if (i < reversed) {
      const struct GfrxComplex kept = {x[i].i, x[i].q};
      x[i].i = x[reversed].i;
      x[i].q = x[reversed].q;
      x[reversed].i = (int16_t)kept.re;
      x[reversed].q = (int16_t)kept.im;
    }
  }
}

/// a and b become (a + t) / 2 and (a - t) / 2, so that no magnitude grows.
GFRX_INLINE void butterfly(int16_t* a, int16_t* b, int32_t t) {
  const int32_t mean = (*a + t) >> 1;
  *b = (int16_t)(*a - mean);
  *a = (int16_t)mean;
}

void gfrx_fft(struct GfrxSample* x, uint32_t size) {
  reverse_bits(x, size);
  const struct GfrxSample* end = x + size;
  uint32_t step = (uint32_t)1 << 31;
  for (uint32_t half = 1; half < size; half *= 2, step /= 2) {
    for (struct GfrxSample* a = x; a != end; a += 2 * half) {
      butterfly(&a->i, &a[half].i, a[half].i);
      butterfly(&a->q, &a[half].q, a[half].q);
    }
    for (uint32_t k = 1; k < half; ++k) {
      const struct GfrxComplex w = gfrx_turn(k * step);
      for (struct GfrxSample* b = x + k + half;; b += 2 * half) {
        const int32_t re = gfrx_round(b->i * w.re + b->q * w.im, GFRX_UNIT_BITS);
        const int32_t im = gfrx_round(b->q * w.re - b->i * w.im, GFRX_UNIT_BITS);
        butterfly(&(b - half)->i, &b->i, re);
        butterfly(&(b - half)->q, &b->q, im);
        if (b >= end - half) {
          break;
        }
      }
    }
  }
}
