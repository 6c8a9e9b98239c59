#include "radio/sinks/live_sink.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

class FileSink final : public LiveSink {
 public:
  FileSink(const std::filesystem::path& path, const BasebandSettings& settings)
      : traits_{.name = path == "-" ? "standard output" : in_quotes(path.string())},
        writer_(path, settings) {
    traits_.holds_back = std::filesystem::is_fifo(path == "-" ? "/dev/stdout" : path);
  }

  [[nodiscard]] Traits traits() const override { return traits_; }

  std::size_t write(std::span<const Complex> samples) override {
    writer_.write(samples);
    writer_.flush();
    return samples.size();
  }

 private:
  Traits traits_;
  BasebandWriter writer_;
};

}  // namespace

std::unique_ptr<LiveSink> open_file_sink(const std::filesystem::path& path,
                                         const BasebandSettings& settings) {
  return std::make_unique<FileSink>(path, settings);
}

}  // namespace gfrx
