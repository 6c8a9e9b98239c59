// The meter's board on a desktop computer. Its radio takes 16-bit I and Q from standard input, and
// gives as many to standard output. Its AES is mbedTLS's, and its flash is a file.
#include <errno.h>
#include <mbedtls/aes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"

static mbedtls_aes_context aes;
static const char* counter_file;
static int64_t now;

/// Lets one sample's time pass. Returns 0 if the input has ended.
static size_t exchange(const struct GfrxSample* sent, struct GfrxSample* received) {
  static const struct GfrxSample silence = {0, 0};
  struct GfrxSample unheard;
  fwrite(sent != NULL ? sent : &silence, sizeof silence, 1, stdout);
  ++now;
  return fread(received != NULL ? received : &unheard, sizeof unheard, 1, stdin);
}

int64_t board_start_receiver(int64_t sample) {
  while (now < sample) {
    exchange(NULL, NULL);
  }
  return now;
}

size_t board_receive(struct GfrxSample* samples, size_t count) {
  size_t taken = 0;
  while (taken < count && exchange(NULL, samples + taken) != 0) {
    ++taken;
  }
  return taken;
}

int16_t board_full_scale_cdbm(void) { return -6000; }

int board_start_transmitter(int64_t sample, uint16_t rms, int16_t power_cdbm) {
  (void)rms;
  fprintf(stderr, "sending from sample %lld at %.1f dBm\n", (long long)sample, power_cdbm / 100.0);
  return board_start_receiver(sample) != sample;
}

void board_transmit(const struct GfrxSample* samples, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    exchange(samples + i, NULL);
  }
}

int board_encrypt(void* context, uint8_t block[16]) {
  (void)context;
  return mbedtls_aes_crypt_ecb(&aes, MBEDTLS_AES_ENCRYPT, block, block);
}

/// The file gains a line each time, so that a loss of power cannot take the last one away.
int board_store_counter(void* context, uint32_t counter) {
  (void)context;
  FILE* file = fopen(counter_file, "a");
  if (file == NULL) {
    return 1;
  }
  const int failed = fprintf(file, "\n%lu", (unsigned long)counter) < 0;
  return fclose(file) != 0 || failed;
}

/// The largest in the file, or 0 if there is no file.
static int load_counter(uint32_t* counter) {
  FILE* file = fopen(counter_file, "r");
  if (file == NULL) {
    return errno != ENOENT;
  }
  for (char line[16]; fgets(line, sizeof line, file) != NULL;) {
    const uint32_t stored = (uint32_t)strtoul(line, NULL, 10);
    *counter = stored > *counter ? stored : *counter;
  }
  const int failed = ferror(file);
  return fclose(file) != 0 || failed;
}

static int load_key(const char* name) {
  char digits[33] = "";
  FILE* file = fopen(name, "r");
  if (file != NULL) {
    digits[fread(digits, 1, sizeof digits - 1, file)] = 0;
    fclose(file);
  }
  uint8_t key[16];
  for (size_t i = 0; i < sizeof key; ++i) {
    const char pair[] = {digits[2 * i], digits[2 * i + 1], 0};
    key[i] = (uint8_t)strtoul(pair, NULL, 16);
  }
  mbedtls_aes_init(&aes);
  return strspn(digits, "0123456789abcdefABCDEF") != 32 || mbedtls_aes_setkey_enc(&aes, key, 128);
}

int main(int argc, char** argv) {
  if (argc != 5) {
    fprintf(stderr, "Usage: meter ID KEY_FILE COUNTER_FILE READING < BEACON.ci16 > SENT.ci16\n");
    return 2;
  }
  uint32_t counter = 0;
  counter_file = argv[3];
  if (load_key(argv[2]) != 0 || load_counter(&counter) != 0) {
    fprintf(stderr, "meter: both files must be readable, and the key 32 hexadecimal digits\n");
    return 2;
  }
  enum GfrxOutcome outcome = gfrx_pending;
  enum GfrxStatus status = start_meter((uint32_t)strtoul(argv[1], NULL, 0), counter, 0);
  if (status == gfrx_ok) {
    status = report((const uint8_t*)argv[4], strlen(argv[4]), &outcome);
  }
  if (status != gfrx_ok) {
    fprintf(stderr, "meter: %s\n", gfrx_status_text(status));
    return 2;
  }
  fprintf(stderr, outcome == gfrx_receipted ? "the receipt came\n" : "no receipt came\n");
  return fflush(stdout) != 0 || ferror(stdout) != 0;
}
