// The meter's fixed-point arithmetic. A phase has 32 bits, so that 2^32 makes a turn.
//
// Shifting a negative number right must keep its sign, and a number cast to a signed type must
// wrap round. C99 leaves both to the compiler.
#ifndef GFRX_ARITHMETIC_H
#define GFRX_ARITHMETIC_H

#include "../gfrx_internal.h"

#define GFRX_BILLION 1000000000L
#define GFRX_UNIT_BITS 14  ///< Of the table's 1.
#define GFRX_TURN_BITS 9   ///< Of its index.

/// For what runs with every sample. Optimising for size would make a call of it.
#ifdef __GNUC__
#define GFRX_INLINE static inline __attribute__((always_inline))
#else
#define GFRX_INLINE static inline
#endif

struct GfrxComplex {
  int32_t re;
  int32_t im;
};

/// 2^14 sin(2 pi i / 512), for i up to 640.
extern const int16_t gfrx_sines[];

/// 2^14 exp(j phase), from the nearest entry. The error is 49 dB down.
GFRX_INLINE struct GfrxComplex gfrx_turn(uint32_t phase) {
  const unsigned i = (unsigned)((phase >> (31 - GFRX_TURN_BITS)) + 1) / 2;
  struct GfrxComplex turn;
  turn.re = gfrx_sines[i + (1U << GFRX_TURN_BITS) / 4];
  turn.im = gfrx_sines[i];
  return turn;
}

/// x / 2^bits, to the nearest. `bits` is at least 1.
static inline int32_t gfrx_round(int32_t x, unsigned bits) { return ((x >> (bits - 1)) + 1) >> 1; }

static inline int32_t gfrx_clamp(int32_t x, int32_t most) {
  if (x > most) {
    return most;
  }
  return x < -most ? -most : x;
}

static inline uint32_t gfrx_magnitude(int32_t x) { return (uint32_t)(x < 0 ? -x : x); }

static inline uint32_t gfrx_power(struct GfrxSample x) {
  return (uint32_t)((int32_t)x.i * x.i) + (uint32_t)((int32_t)x.q * x.q);
}

void gfrx_clear(void* object, size_t bytes);

uint32_t gfrx_read_big_endian(const uint8_t* bytes, unsigned count);

/// (re + j im) exp(j phase), for a magnitude under 2^17.
struct GfrxComplex gfrx_rotate(int32_t re, int32_t im, uint32_t phase);

/// Multiplies x[n] by exp(-j (phase + step n)). No magnitude may be over 32,000.
void gfrx_derotate(struct GfrxSample* x, uint32_t count, uint32_t phase, uint32_t step);

/// The sum of x[n] exp(-j (phase + step n)), over at most 8,192 samples.
struct GfrxComplex gfrx_correlate(const struct GfrxSample* x, uint32_t count, uint32_t phase,
                                  uint32_t step);

uint64_t gfrx_norm(struct GfrxComplex x);

/// scale (|above| - |below|) / (|above| + |below|), modulo 2^32.
uint32_t gfrx_imbalance(struct GfrxComplex above, struct GfrxComplex below, uint32_t scale);

/// The phase of re + j im, if that is small. It stays within 45 degrees.
int32_t gfrx_small_phase(int64_t re, int64_t im);

/// The number of bits that x needs.
unsigned gfrx_width(uint64_t x);

/// Rounded down.
uint32_t gfrx_root(uint64_t x);

/// 1000 log10(x), or 0 for 0.
int32_t gfrx_centibels(uint64_t x);

/// x numerator / denominator, towards zero.
int64_t gfrx_scale(int64_t x, int32_t numerator, int64_t denominator);

/// The transform over `size`, a power of two, in place. No magnitude may be over 32,000.
void gfrx_fft(struct GfrxSample* x, uint32_t size);

#endif
