#include "tests/frontend/served/served.h"

#define ZLIB_CONST
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <zlib.h>

namespace baton::testing {

Served::Served(Cluster& cluster, FrontendOptions options) {
  options.http_address = "127.0.0.1:0";
  frontend_ = Frontend::start(cluster, options).value();
  grpc::ServerBuilder builder;
  int port = 0;
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port);
  builder.SetMaxReceiveMessageSize(limits::kMessageBytes);
  builder.RegisterService(frontend_->grpc_service());
  server_ = builder.BuildAndStart();
  BATON_CHECK(server_ != nullptr);
  grpc_address_ = fmt::format("127.0.0.1:{}", port);
}

Served::~Served() {
  frontend_->stop();
  server_->Shutdown(std::chrono::system_clock::now());
}

std::string gzip(std::string_view text) {
  constexpr int kGzipWrapper = 16;
  z_stream stream{};
  BATON_CHECK(deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS + kGzipWrapper, MAX_MEM_LEVEL,
                           Z_DEFAULT_STRATEGY) == Z_OK);
  std::string packed(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<const Bytef*>(text.data());
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  BATON_CHECK(deflate(&stream, Z_FINISH) == Z_STREAM_END);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

}  // namespace baton::testing
