// A board for the example's meter: Cortex-M0 code with no C library, which qemu-arm runs. It does
// what example/meter/desktop.c does, by system calls. Its AES is the test, on standard error.
#include "example/meter/board.h"

enum { linux_exit = 1, linux_read = 3, linux_write = 4, linux_lseek = 19 };

/// In start.S.
int system_call(uintptr_t first, uintptr_t second, size_t third, unsigned call);

static int32_t now;

/// Standard input and output are files, in which it finds the place of this time.
static size_t transfer(unsigned file, const struct GfrxSample* samples, size_t count) {
  system_call(file, (uintptr_t)now * sizeof *samples, 0, linux_lseek);
  now += (int32_t)count;
  return (size_t)system_call(file, (uintptr_t)samples, count * sizeof *samples,
                             file == 0 ? linux_read : linux_write) /
         sizeof *samples;
}

int64_t board_start_receiver(int64_t sample) {
  now = sample > now ? (int32_t)sample : now;
  return now;
}

size_t board_receive(struct GfrxSample* samples, size_t count) {
  return transfer(0, samples, count);
}

int16_t board_full_scale_cdbm(void) { return -6000; }

int board_start_transmitter(int64_t sample, uint16_t rms, int16_t power_cdbm) {
  (void)rms;
  (void)power_cdbm;
  return board_start_receiver(sample) != sample;
}

void board_transmit(const struct GfrxSample* samples, size_t count) { transfer(1, samples, count); }

int board_encrypt(void* context, uint8_t block[16]) {
  (void)context;
  system_call(2, (uintptr_t)block, 16, linux_write);
  return system_call(2, (uintptr_t)block, 16, linux_read) != 16;
}

int board_store_counter(void* context, uint32_t counter) {
  (void)context;
  return counter == 0;
}

void run_board(void) {
  enum GfrxOutcome outcome = gfrx_pending;
  if (start_meter(0xC0FFEE42, 0, 0) == gfrx_ok) {
    report((const uint8_t*)"21.5 degC", 9, &outcome);
  }
  system_call(outcome != gfrx_receipted, 0, 0, linux_exit);
}
