#include "clients/forward/durable_file.hpp"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/file.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <stdexcept>
#include <system_error>
#include <thread>
#include <utility>

namespace gfrx::forward {
namespace {

/// A process that has just been killed holds its lock until its last write has ended.
constexpr std::chrono::seconds lock_patience{2};
constexpr std::chrono::milliseconds lock_step{20};

template <typename Result>
Result or_throw(Result result) {
  if (result < 0) {
    throw std::system_error(errno, std::generic_category());
  }
  return result;
}

void write_to_disk(int file, std::size_t offset, std::string_view bytes) {
  for (std::size_t done = 0; done < bytes.size();) {
    done += or_throw(pwrite(file, &bytes[done], bytes.size() - done, offset + done));
  }
  or_throw(fdatasync(file));
}

}  // namespace

DurableFile::Descriptor::~Descriptor() {
  if (number >= 0) {
    close(number);
  }
}

DurableFile::DurableFile(const std::filesystem::path& path)
    : path_(weakly_canonical(absolute(path))),
      folder_(or_throw(open(path_.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC))) {
  if (std::filesystem::exists(path_) && !is_regular_file(path_)) {
    throw std::invalid_argument("is not a regular file");
  }
  lock();
  if (std::filesystem::exists(path_)) {
    file_.number = or_throw(open(path_.c_str(), O_RDWR | O_CLOEXEC));
    size_ = file_size(path_);
  }
}

void DurableFile::lock() {
  const std::string name = path_.string() + ".lock";
  lock_.number = or_throw(open(name.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  const auto give_up_at = std::chrono::steady_clock::now() + lock_patience;
  while (flock(lock_.number, LOCK_EX | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) {
      throw std::system_error(errno, std::generic_category());
    }
    if (std::chrono::steady_clock::now() >= give_up_at) {
      throw std::invalid_argument("is in use by another forwarder");
    }
    std::this_thread::sleep_for(lock_step);
  }
}

bool DurableFile::is_in_memory() const {
  struct statfs system {};
  return fstatfs(folder_.number, &system) == 0 && system.f_type == TMPFS_MAGIC;
}

std::string DurableFile::read(std::size_t count) const {
  std::string bytes(std::min(count, size_), '\0');
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t got = or_throw(pread(file_.number, &bytes[done], bytes.size() - done, done));
    if (got == 0) {
      throw std::system_error(EIO, std::generic_category());
    }
    done += got;
  }
  return bytes;
}

void DurableFile::truncate(std::size_t size) {
  or_throw(ftruncate(file_.number, size));
  or_throw(fsync(file_.number));
  size_ = size;
}

void DurableFile::append(std::string_view bytes) {
  if (!name_on_disk_) {
    or_throw(fsync(folder_.number));
    name_on_disk_ = true;
  }
  write_to_disk(file_.number, size_, bytes);
  size_ += bytes.size();
}

void DurableFile::replace(std::string_view bytes) {
  const std::string name = path_.string() + ".new";
  unlink(name.c_str());
  Descriptor next(or_throw(open(name.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600)));
  try {
    write_to_disk(next.number, 0, bytes);
    or_throw(rename(name.c_str(), path_.c_str()));
  } catch (const std::system_error&) {
    unlink(name.c_str());
    throw;
  }
  std::swap(file_.number, next.number);
  size_ = bytes.size();
  name_on_disk_ = false;
}

}  // namespace gfrx::forward
