// A file that one process holds, and that grows or is replaced whole. What a call has written is on
// disk when it returns. A failure is a std::system_error, after which the call may be made again.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace gfrx::forward {

class DurableFile {
 public:
  /// Locks PATH.lock, and opens the file if it exists. Throws std::invalid_argument if another
  /// process holds the lock.
  explicit DurableFile(const std::filesystem::path& path);

  [[nodiscard]] bool exists() const { return file_.number >= 0; }
  [[nodiscard]] std::size_t size() const { return size_; }
  /// Whether its file system is lost when the power goes.
  [[nodiscard]] bool is_in_memory() const;

  /// Its first bytes, up to so many.
  [[nodiscard]] std::string read(std::size_t count) const;
  void truncate(std::size_t size);
  /// After a failure, the next call writes over what that one left.
  void append(std::string_view bytes);
  /// By way of PATH.new, so that a crash leaves the old contents or the new. If it throws, the
  /// file is as it was. The new name is on disk after the next `append`.
  void replace(std::string_view bytes);

 private:
  struct Descriptor {
    explicit Descriptor(int opened = -1) : number(opened) {}
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor();

    int number;
  };

  void lock();

  std::filesystem::path path_;
  Descriptor folder_;
  Descriptor lock_;
  Descriptor file_;
  std::size_t size_ = 0;
  bool name_on_disk_ = false;
};

}  // namespace gfrx::forward
