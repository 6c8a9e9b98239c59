// Runs a meter on the samples of samples.inc, and prints what it finds. The test compares a host's
// lines with those of an AVR, whose int has 16 bits. Its network is small, to fit 16 kB of RAM.
#include "meter/gfrx_meter.h"

#ifdef __AVR__
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>

static void put(char letter) {
  UCSR0B = 1 << TXEN0;
  loop_until_bit_is_set(UCSR0A, UDRE0);
  UDR0 = (uint8_t)letter;
}
#define LOAD(number) (int16_t) pgm_read_word(&(number))
#else
#include <stdio.h>

static void put(char letter) { putchar(letter); }
#define PROGMEM
#define LOAD(number) (number)
static void sleep_mode(void) {}
#endif

static const int16_t numbers[] PROGMEM = {
#if __has_include("samples.inc")
#include "samples.inc"
#else
    0, 0
#endif
};

static void print(uint32_t value) {
  put('=');
  for (int shift = 28; shift >= 0; shift -= 4) {
    put("0123456789abcdef"[value >> shift & 15]);
  }
  put('\n');
}

/// No cipher, but every byte of the block counts.
static int shuffle(void* context, uint8_t block[16]) {
  (void)context;
  for (unsigned i = 0; i < 32; ++i) {
    block[i % 16] = (uint8_t)(block[i % 16] * 5U + block[(i + 15) % 16] + i);
  }
  return 0;
}

static int store(void* context, uint32_t counter) {
  (void)context;
  return counter == 0;
}

static const uint16_t prefixes[] = {3, 2};
static const struct GfrxNetwork network = {433920000, 120000, 16, prefixes, 2,        32,
                                           40000,     1,      -4, 11,       0xABCDEF, 0};
static const struct GfrxUplink uplinks[] = {
    {{0xFEDCBA, gfrx_pilots_open, 64, 128, &gfrx_nr_ldpc, 29, 3}, -8, 6},
    {{7, gfrx_pilots_hopping, 100, 156, &gfrx_ccsds_512_256, 0, 0}, 0, 8}};
static const struct GfrxMeterSettings settings = {
    &network, uplinks, 2, 0xC0FFEE42, -2000, 1400, 0, 0, shuffle, store, 1, NULL};
static struct GfrxMeter meter;
static int64_t workspace[1350];
static uint16_t phases[256];

static void answer(const struct GfrxBeacon* beacon) {
  print(beacon->frame);
  print(beacon->receipt_count == 0 ? 0 : beacon->receipts[beacon->receipt_count - 1]);
  print((uint32_t)beacon->start);
  print((uint32_t)beacon->offset_millihz);
  print((uint32_t)(int32_t)beacon->snr_cdb);
  print(gfrx_meter_submit(&meter, (const uint8_t*)"21.5 degC", 9));
  gfrx_meter_hear(&meter, beacon, -6000);
  print((uint32_t)(int32_t)meter.burst.power_cdbm);

  struct GfrxModulator modulator;
  print(gfrx_start_modulator(&modulator, &network, meter.uplink, &meter.packet, &meter.burst,
                             phases, 256));
  uint32_t hash = (uint32_t)modulator.first_sample;
  for (struct GfrxSample x; gfrx_modulate(&modulator, &x, 1) != 0;) {
    hash = (uint32_t)(hash * 65599U) + (uint16_t)x.i + ((uint32_t)(uint16_t)x.q << 16);
  }
  print(hash);
  gfrx_meter_sent(&meter);
}

int main(void) {
  struct GfrxListener* listener = NULL;
  print(gfrx_start_meter(&meter, &settings, 0xABCDEF, 1));
  print(gfrx_start_listener(&listener, &network, workspace, sizeof workspace));
  for (size_t i = 0; listener != NULL && i < sizeof numbers / sizeof *numbers; i += 2) {
    const struct GfrxSample sample = {LOAD(numbers[i]), LOAD(numbers[i + 1])};
    size_t taken = 0;
    const struct GfrxBeacon* beacon = gfrx_listen(listener, &sample, 1, &taken);
    if (beacon != NULL) {
      answer(beacon);
    }
  }
  sleep_mode();  // With interrupts off, this ends the simulation.
  return 0;
}
