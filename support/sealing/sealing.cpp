#include "support/sealing/sealing.hpp"

#include <mbedtls/aes.h>
#include <mbedtls/ccm.h>

#include <algorithm>
#include <stdexcept>

#include <fmt/core.h>

namespace gfrx {
namespace {

constexpr std::size_t counter_bytes = 3;
constexpr std::size_t tag_bytes = 6;
constexpr unsigned key_bits = 128;
constexpr std::uint8_t end_of_reading = 0x80;

using Nonce = std::array<std::uint8_t, 13>;

void put_big_endian(std::uint32_t value, std::span<std::uint8_t> bytes) {
  for (std::size_t i = bytes.size(); i-- > 0; value >>= 8) {
    bytes[i] = static_cast<std::uint8_t>(value);
  }
}

Nonce nonce_of(std::uint32_t device, std::uint32_t counter) {
  Nonce nonce{};
  put_big_endian(device, std::span(nonce).first(4));
  put_big_endian(counter, std::span(nonce).subspan(4, counter_bytes));
  return nonce;
}

void require_success(int status) {
  if (status != 0) {
    throw std::runtime_error(fmt::format("mbedTLS failed with -0x{:04x}", -status));
  }
}

/// One of the library's contexts, which wipes its keys when it is freed.
template <typename State, void (*Init)(State*), void (*Free)(State*)>
struct CipherContext {
  CipherContext() { Init(&state); }
  CipherContext(const CipherContext&) = delete;
  CipherContext& operator=(const CipherContext&) = delete;
  ~CipherContext() { Free(&state); }

  State state{};
};

using AesContext = CipherContext<mbedtls_aes_context, mbedtls_aes_init, mbedtls_aes_free>;
using CcmContext = CipherContext<mbedtls_ccm_context, mbedtls_ccm_init, mbedtls_ccm_free>;

}  // namespace

AesBlock encrypt_block(const AesKey& key, const AesBlock& block) {
  AesContext aes;
  AesBlock encrypted{};
  require_success(mbedtls_aes_setkey_enc(&aes.state, key.data(), key_bits));
  require_success(
      mbedtls_aes_crypt_ecb(&aes.state, MBEDTLS_AES_ENCRYPT, block.data(), encrypted.data()));
  return encrypted;
}

AesKey derive_device_key(const AesKey& network_key, std::uint32_t device) {
  AesBlock block{1};
  put_big_endian(device, std::span(block).last(4));
  return encrypt_block(network_key, block);
}

std::vector<std::uint8_t> seal(const AesKey& device_key, std::uint32_t device,
                               std::uint32_t counter, std::span<const std::uint8_t> reading,
                               std::size_t payload_bytes) {
  if (counter > largest_seal_counter) {
    throw std::invalid_argument(
        fmt::format("a counter is from 0 to {}, not {}", largest_seal_counter, counter));
  }
  if (reading.size() + seal_overhead_bytes > payload_bytes) {
    throw std::invalid_argument(
        fmt::format("a sealed reading of {} bytes needs a payload of {} or more, not {}",
                    reading.size(), reading.size() + seal_overhead_bytes, payload_bytes));
  }
  std::vector<std::uint8_t> plain(payload_bytes - counter_bytes - tag_bytes);
  *std::ranges::copy(reading, plain.begin()).out = end_of_reading;

  std::vector<std::uint8_t> payload(payload_bytes);
  const std::span whole(payload);
  put_big_endian(counter, whole.first(counter_bytes));
  const Nonce nonce = nonce_of(device, counter);
  CcmContext ccm;
  require_success(
      mbedtls_ccm_setkey(&ccm.state, MBEDTLS_CIPHER_ID_AES, device_key.data(), key_bits));
  require_success(mbedtls_ccm_encrypt_and_tag(&ccm.state, plain.size(), nonce.data(), nonce.size(),
                                              nullptr, 0, plain.data(), &whole[counter_bytes],
                                              whole.last(tag_bytes).data(), tag_bytes));
  return payload;
}

std::optional<Unsealed> unseal(const AesKey& device_key, std::uint32_t device,
                               std::span<const std::uint8_t> payload) {
  if (payload.size() < seal_overhead_bytes) {
    return std::nullopt;
  }
  const auto counter = static_cast<std::uint32_t>(payload[0] << 16 | payload[1] << 8 | payload[2]);
  const Nonce nonce = nonce_of(device, counter);
  std::vector<std::uint8_t> plain(payload.size() - counter_bytes - tag_bytes);
  CcmContext ccm;
  require_success(
      mbedtls_ccm_setkey(&ccm.state, MBEDTLS_CIPHER_ID_AES, device_key.data(), key_bits));
  if (mbedtls_ccm_auth_decrypt(&ccm.state, plain.size(), nonce.data(), nonce.size(), nullptr, 0,
                               &payload[counter_bytes], plain.data(),
                               payload.last(tag_bytes).data(), tag_bytes) != 0) {
    return std::nullopt;
  }
  while (!plain.empty() && plain.back() == 0) {
    plain.pop_back();
  }
  if (plain.empty() || plain.back() != end_of_reading) {
    return Unsealed{counter, std::nullopt};
  }
  plain.pop_back();
  return Unsealed{counter, std::move(plain)};
}

}  // namespace gfrx
