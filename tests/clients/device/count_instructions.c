// A plugin for qemu-user. At each system call it writes a line to the file that its argument names
// after "log=": the call's number, its first three arguments, and the instructions run so far.
// Debian has no header for qemu's plugins, so what this needs is declared here.
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#ifndef API_VERSION
#define API_VERSION 1
#endif

typedef void OnRun(unsigned cpu, void* data);
typedef void OnTranslation(uint64_t id, void* block);
typedef void OnCall(uint64_t id, unsigned cpu, int64_t number, uint64_t first, uint64_t second,
                    uint64_t third);

size_t qemu_plugin_tb_n_insns(const void* block);
void qemu_plugin_register_vcpu_tb_exec_cb(void* block, OnRun* callback, int flags, void* data);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, OnTranslation* callback);
void qemu_plugin_register_vcpu_syscall_cb(uint64_t id, OnCall* callback);

int qemu_plugin_version = API_VERSION;

static unsigned long long instructions;
static FILE* lines;

static void count(unsigned cpu, void* data) {
  (void)cpu;
  instructions += (uintptr_t)data;
}

static void watch(uint64_t id, void* block) {
  (void)id;
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  qemu_plugin_register_vcpu_tb_exec_cb(block, count, 0, (void*)qemu_plugin_tb_n_insns(block));
}

static void tell(uint64_t id, unsigned cpu, int64_t number, uint64_t first, uint64_t second,
                 uint64_t third) {
  (void)id;
  (void)cpu;
  fprintf(lines, "%d %u %u %u %llu\n", (int)number, (unsigned)first, (unsigned)second,
          (unsigned)third, instructions);
  fflush(lines);
}

int qemu_plugin_install(uint64_t id, const void* info, int argc, char** argv) {
  (void)info;
  lines = argc == 1 ? fopen(strchr(argv[0], '=') + 1, "w") : NULL;
  qemu_plugin_register_vcpu_tb_trans_cb(id, watch);
  qemu_plugin_register_vcpu_syscall_cb(id, tell);
  return lines == NULL;
}
