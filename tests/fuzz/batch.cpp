// The parts of an input are the two frames of a batch.
#include "service/engine/batch_check.hpp"
#include "tests/fuzz/target.hpp"

void gfrx::fuzz::take(std::string_view input) {
  service::Request request;
  request.header = std::as_bytes(std::span<const char>(next_part(input)));
  request.samples = std::as_bytes(std::span<const char>(input));
  service::Batch batch;
  auto refusal = service::read_batch(batch, request);
  refusal = refusal ? refusal : service::check_shape(batch, tiny_cell());
  if (refusal) {
    // The sender must be able to read why.
    batch.reply.set_message(refusal->message);
    require(v1::BatchReply().ParseFromString(batch.reply.SerializeAsString()));
    return;
  }
  const Matrix samples(tiny_cell().antennas(), tiny_cell().symbols());
  const Matrix scratch(tiny_cell().symbols(), tiny_cell().antennas());
  for (std::uint32_t slot = 0; slot < batch.header.slot_count(); ++slot) {
    decode_samples(samples, batch.slot(slot), scratch);
  }
}
