// The emulated GPU: a process with its own memory, under AddressSanitizer, driven through pipes.
// Every allocation has its exact size, and the host can reach it only by copying.
#include <dlfcn.h>
#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "fibers.hpp"
#include "profile.hpp"

alignas(64) unsigned long long shared_memory[256 * 1024 / 8];
unsigned long long emulated_shared_limit;

namespace {

enum class Command : int64_t { allocate, release, write, read, load, find, launch };

void receive(void* target, size_t size) {
  if (fread(target, 1, size, stdin) != size) {
    _Exit(0);
  }
}

template <typename T = int64_t>
T receive() {
  static_assert(sizeof(T) == 8);
  T value;
  receive(&value, sizeof(value));
  return value;
}

std::string receive_bytes() {
  std::string bytes(receive(), 0);
  receive(bytes.data(), bytes.size());
  return bytes;
}

template <typename T>
void send(T value) {
  static_assert(sizeof(T) == 8);
  fwrite(&value, sizeof(value), 1, stdout);
}

void load() {
  void* module = dlopen(receive_bytes().c_str(), RTLD_NOW | RTLD_LOCAL);
  if (!module) {
    fprintf(stderr, "%s\n", dlerror());
    abort();
  }
  send(module);
}

void find() {
  void* module = receive<void*>();
  void* symbol = dlsym(module, ("entry_" + receive_bytes()).c_str());
  KernelEntry entry = symbol ? reinterpret_cast<KernelEntry (*)()>(symbol)() : KernelEntry{};
  char letters[32];
  int sizes[32];
  int64_t count = symbol ? entry.describe(letters, sizes) : 0;
  send(entry.call);
  send(count);
  for (int i = 0; i < count; ++i) {
    send(int64_t(letters[i]));
    send(int64_t(sizes[i]));
  }
}

void launch() {
  auto kernel = receive<void (*)(void**)>();
  gridDim.x = receive();
  blockDim.x = receive();
  size_t shared_bytes = receive();
  emulated_shared_limit = receive();
  std::minstd_rand random(receive());
  std::vector<std::string> values(receive());
  std::vector<void*> arguments;
  for (std::string& value : values) {
    value = receive_bytes();
    arguments.push_back(value.data());
  }
  seed_fibers(random());
  std::vector<unsigned> blocks(gridDim.x);
  std::iota(blocks.begin(), blocks.end(), 0);
  std::shuffle(blocks.begin(), blocks.end(), random);
  ASAN_POISON_MEMORY_REGION(shared_memory, sizeof(shared_memory));
  ASAN_UNPOISON_MEMORY_REGION(shared_memory, shared_bytes);
  for (unsigned block : blocks) {
    blockIdx.x = block;
    memset(shared_memory, 0x80 | random(), shared_bytes);  // It is never zero to begin with.
    run_block(kernel, arguments.data());
  }
  Profile profile = take_profile();
  fwrite(&profile, sizeof(profile), 1, stdout);
}

void allocate() {
  size_t size = receive();
  void* memory = calloc(size, 1);
  note_allocation(memory, size);
  send(memory);
}

}  // namespace

int main() {
  note_shared_memory(shared_memory, sizeof(shared_memory));
  for (;; fflush(stdout)) {
    Command command = receive<Command>();
    if (command == Command::allocate) {
      allocate();
    } else if (command == Command::release) {
      free(receive<void*>());
    } else if (command == Command::write) {
      void* target = receive<void*>();
      receive(target, receive());
    } else if (command == Command::read) {
      void* source = receive<void*>();
      fwrite(source, 1, receive(), stdout);
    } else if (command == Command::load) {
      load();
    } else if (command == Command::find) {
      find();
    } else {
      launch();
    }
  }
}
