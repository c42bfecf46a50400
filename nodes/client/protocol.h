// What a client and a frontend agree on, beyond frontend.proto. Any thread.
#pragma once

#include <cstdint>
#include <random>

#include "nodes/base/error.h"
#include "nodes/base/limits.h"

namespace baton {

// The gRPC trailer in which a failed call carries its Code, in decimal.
constexpr const char* kErrorCodeTrailer = "baton-error-code";

inline tl::unexpected<Error> request_too_large() {
  return fail(Code::kInvalidArguments,
              "the request is over the limit of {} MiB after decompression; send it in smaller parts",
              limits::kRequestBytes / limits::kMiB);
}

inline tl::unexpected<Error> batch_too_large() {
  return fail(Code::kBatchTooLarge,
              "the batch is over the limit of {} MiB, and nothing was written; split it",
              limits::kBatchBytes / limits::kMiB);
}

// For a claim or a client's id, where 0 means none.
inline std::uint64_t random_id() {
  std::random_device device;
  return std::uniform_int_distribution<std::uint64_t>(1)(device);
}

inline Status check_request_size(std::size_t bytes) {
  if (bytes > limits::kRequestBytes) return request_too_large();
  return {};
}

}  // namespace baton
