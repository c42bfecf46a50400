// Errors in responses.
#pragma once

#include "baton/v1/common.pb.h"
#include "nodes/base/error.h"
#include "nodes/base/ids.h"

namespace baton::rpc {

inline Error from_proto(const pb::Error& error) { return {static_cast<Code>(error.code()), error.message()}; }

template <class Response>
Response error_response(const Error& error) {
  Response response;
  response.mutable_error()->set_code(static_cast<int>(error.code));
  response.mutable_error()->set_message(error.message);
  return response;
}

}  // namespace baton::rpc
