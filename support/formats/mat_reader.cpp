#include "support/formats/mat_reader.hpp"

#include <fmt/core.h>
#include <matio.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <utility>

#include "support/formats/array_axes.hpp"
#include "support/formats/input_views.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

/// MATLAB's own limit for a variable, before version 7.3.
constexpr std::uint64_t max_variable_bytes = std::uint64_t{2} << 30;
constexpr std::size_t max_variables = 4096;

using MatVariable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

/// libmatio tells of a damaged file only in its log.
std::string& matio_complaint() {
  thread_local std::string first;
  return first;
}

// NOLINTNEXTLINE(readability-non-const-parameter): libmatio's signature.
void note_complaint(int /*level*/, char* message) {
  if (matio_complaint().empty()) {
    matio_complaint() = message;
  }
}

void require_intact(const InputFile& file, bool succeeded) {
  const std::string cause = std::exchange(matio_complaint(), {});
  if (!succeeded || !cause.empty()) {
    file.refuse("cannot be read as a MATLAB file: " +
                (cause.empty() ? "it is damaged or cut short" : in_quotes(cause)));
  }
}

/// libmatio reads past the end of a version 5 file without a word. After the header, each variable
/// has a tag of its type and its length.
void require_whole_variables(const InputFile& file) {
  constexpr std::uint64_t header_bytes = 128;
  std::array<char, 8> tag{};
  file.stream->seekg(header_bytes - tag.size());
  const bool big_endian = file.read(tag) == tag.size() && tag.back() == 'I';
  std::uint64_t end = header_bytes;
  while (file.stream->seekg(static_cast<std::streamoff>(end)) && file.read(tag) == tag.size()) {
    if (big_endian) {
      std::reverse(tag.begin() + 4, tag.end());
    }
    end += tag.size() + std::bit_cast<std::array<std::uint32_t, 2>>(tag)[1];
  }
  if (end > file.size.value_or(0)) {
    file.refuse(fmt::format("is a MATLAB file that was cut short: it has {} of at least {} bytes",
                            file.size.value_or(0), end));
  }
}

std::optional<Component> component_of(const matvar_t& variable) {
  constexpr std::array<std::pair<matio_classes, Component>, 8> classes{{
      {MAT_C_DOUBLE, Component::f64},
      {MAT_C_SINGLE, Component::f32},
      {MAT_C_INT8, Component::i8},
      {MAT_C_UINT8, Component::u8},
      {MAT_C_INT16, Component::i16},
      {MAT_C_UINT16, Component::u16},
      {MAT_C_INT32, Component::i32},
      {MAT_C_UINT32, Component::u32},
  }};
  const auto* const found = std::find_if(classes.begin(), classes.end(), [&](const auto& entry) {
    return entry.first == variable.class_type;
  });
  return found == classes.end() ? std::nullopt : std::optional(found->second);
}

/// A real array is complex if its last axis is I and Q, or if it is a vector in which they are said
/// to take turns.
std::optional<ArrayShape> complex_shape(const matvar_t& variable, bool reals_alternate) {
  if (!component_of(variable) || variable.rank < 2 || variable.dims == nullptr) {
    return std::nullopt;
  }
  ArrayShape shape{{variable.dims, variable.dims + variable.rank}, true};
  double values = 1;
  for (const std::uint64_t size : shape.sizes) {
    values *= static_cast<double>(size);
  }
  if (values == 0 || values >= 0x1p56) {
    return std::nullopt;
  }
  if (variable.isComplex != 0) {
    return shape;
  }
  if (shape.sizes.back() == 2) {
    shape.sizes.pop_back();
    return shape;
  }
  const bool vector = std::ranges::max(shape.sizes) == shape.values() && shape.values() > 1;
  return vector && reals_alternate ? std::optional(ArrayShape{{shape.values() / 2}, true})
                                   : std::nullopt;
}

class MatReader final : public Recording {
 public:
  MatReader(MatVariable variable, const RecordingInfo& info, std::uint64_t rows)
      : variable_(std::move(variable)),
        values_(info.values.value_or(0)),
        rows_(rows),
        part_bytes_(info.type.bytes() / 2) {
    info_ = info;
    if (variable_->isComplex != 0) {
      const auto* parts = static_cast<const mat_complex_split_t*>(variable_->data);
      real_ = static_cast<const char*>(parts->Re);
      imaginary_ = static_cast<const char*>(parts->Im);
    } else {
      const bool in_halves = variable_->dims[variable_->rank - 1] == 2;
      real_ = static_cast<const char*>(variable_->data);
      imaginary_ = real_ + (in_halves ? values_ : 1) * part_bytes_;
      step_ = in_halves ? 1 : 2;
    }
  }

  bool read(Run& run) override {
    run.position = next_;
    run.slot.reset();
    run.centre_frequency = info_.centre_frequency;
    run.values.resize(std::min<std::uint64_t>(run_values, values_ - next_));
    std::vector<char> pairs(run.values.size() * 2 * part_bytes_);
    for (std::size_t at = 0; at < pairs.size(); at += 2 * part_bytes_, ++next_) {
      const std::uint64_t index = next_ % rows_ * (values_ / rows_) + next_ / rows_;
      std::memcpy(&pairs[at], real_ + index * step_ * part_bytes_, part_bytes_);
      std::memcpy(&pairs[at + part_bytes_], imaginary_ + index * step_ * part_bytes_, part_bytes_);
    }
    convert_values(run.values, pairs.data(), info_.type);
    return !run.values.empty();
  }

 private:
  MatVariable variable_;
  std::uint64_t values_;
  std::uint64_t rows_;
  std::size_t part_bytes_;
  const char* real_ = nullptr;
  const char* imaginary_ = nullptr;
  std::size_t step_ = 1;
  std::uint64_t next_ = 0;
};

std::optional<double> positive_scalar(mat_t* mat, matvar_t& variable) {
  const bool scalar = variable.class_type == MAT_C_DOUBLE && variable.isComplex == 0 &&
                      variable.rank == 2 && variable.dims[0] == 1 && variable.dims[1] == 1;
  double value = 0;
  return scalar && Mat_VarReadDataLinear(mat, &variable, &value, 0, 1, 1) == 0 && value > 0
             ? std::optional(value)
             : std::nullopt;
}

[[noreturn]] void refuse_variable(const InputFile& file, const matvar_t& variable,
                                  const std::string& name) {
  const auto component = component_of(variable);
  if (component && variable.isComplex == 0) {
    throw RealSamples(
        fmt::format("{}: {} holds real numbers; save complex(I, Q)", file.name, in_quotes(name)),
        {*component});
  }
  file.refuse(
      fmt::format("{} is not an array of numbers; save the samples as a complex variable "
                  "of their own, outside any struct or cell",
                  in_quotes(name)));
}

}  // namespace

std::unique_ptr<Recording> open_mat(InputFile file, SlotShape shape, const ReadOptions& options) {
  file = on_disk(std::move(file));
  Mat_LogInitFunc("gfrx", note_complaint);
  matio_complaint().clear();
  const std::unique_ptr<mat_t, int (*)(mat_t*)> mat(Mat_Open(file.path.c_str(), MAT_ACC_RDONLY),
                                                    Mat_Close);
  require_intact(file, mat != nullptr);
  if (Mat_GetVersion(mat.get()) == MAT_FT_MAT5) {
    require_whole_variables(file);
  }

  RecordingInfo info;
  std::vector<MatVariable> variables;
  std::vector<NamedArray> arrays;
  while (variables.size() < max_variables) {
    MatVariable variable(Mat_VarReadNextInfo(mat.get()), Mat_VarFree);
    if (!variable) {
      break;
    }
    const std::string name = variable->name != nullptr ? variable->name : "";
    if (std::optional<double>* field = field_named(name, info)) {
      *field = positive_scalar(mat.get(), *variable);
    }
    arrays.push_back({name, complex_shape(*variable, options.component.has_value())});
    variables.push_back(std::move(variable));
  }
  // Other variables may be of kinds that libmatio does not know.
  if (!variables.empty()) {
    matio_complaint().clear();
  }
  require_intact(file, true);

  const std::size_t chosen = choose_array(file, arrays, shape, options);
  MatVariable& variable = variables[chosen];
  const auto& array = arrays[chosen].shape;
  if (!array) {
    refuse_variable(file, *variable, arrays[chosen].name);
  }
  const ArrayAxes axes = require_axes(file, *array, shape, options);
  info.name = file.name;
  info.type = {component_of(*variable).value_or(Component::f64)};
  info.layout = axes.layout;
  info.values = array->values();
  info.whole_slots = info.holds_tiles = axes.whole_slots;
  options.require_type(file.name, info.type);
  if (array->values() * info.type.bytes() > max_variable_bytes) {
    file.refuse(fmt::format("{} is past the limit of {} bytes; write it as raw samples with fwrite",
                            in_quotes(arrays[chosen].name), max_variable_bytes));
  }
  const bool loaded = Mat_VarReadDataAll(mat.get(), variable.get()) == 0;
  require_intact(file, loaded && variable->data != nullptr &&
                           2 * Mat_SizeOf(variable->data_type) == info.type.bytes());
  return std::make_unique<MatReader>(std::move(variable), info, axes.rows);
}

}  // namespace gfrx
