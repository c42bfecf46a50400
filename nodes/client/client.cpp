#include "nodes/client/client.h"

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <charconv>

#include "baton/v1/frontend.grpc.pb.h"
#include "nodes/adapters/grpc/port.h"
#include "nodes/base/limits.h"
#include "nodes/client/protocol.h"
#include "nodes/lines/text.h"

namespace baton {
namespace {

using Clock = std::chrono::system_clock;
using Stub = pb::Frontend::Stub;

constexpr int kReconnectMs = 20;
// A channel that has failed tries again only after its back-off, so give it a few tries.
constexpr std::chrono::milliseconds kRefusalGrace{10 * kReconnectMs};

std::shared_ptr<grpc::Channel> make_channel(const HostPort& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, kReconnectMs);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 5 * kReconnectMs);
  arguments.SetMaxReceiveMessageSize(limits::kMessageBytes);
  // With the scheme spelt out, a host named "unix" is still a host.
  return grpc::CreateCustomChannel("dns:///" + address.text(), grpc::InsecureChannelCredentials(), arguments);
}

// Protobuf would send such a string, and the server would fail to parse the whole message.
Status check_text(const char* what, std::string_view text) {
  const std::size_t valid = valid_utf8_prefix(text);
  if (valid == text.size()) return {};
  return fail(Code::kInvalidArguments, "the {} is not valid UTF-8, at {}", what, excerpt(text.substr(valid)));
}

std::optional<Code> server_code(const grpc::ClientContext& context) {
  const auto& trailers = context.GetServerTrailingMetadata();
  const auto found = trailers.find(kErrorCodeTrailer);
  if (found == trailers.end()) return std::nullopt;
  int code = static_cast<int>(Code::kInternal);
  std::from_chars(found->second.begin(), found->second.end(), code);
  return static_cast<Code>(code);
}

}  // namespace

class Client::Connection {
 public:
  Connection(std::string address, ClientOptions options)
      : address_(std::move(address)),
        options_(options),
        channel_(HostPort::parse(address_).map(make_channel)) {
    if (channel_) stub_ = pb::Frontend::NewStub(*channel_);
  }

  // `call` takes the stub and a context, and returns a grpc::Status.
  template <class Call>
  Status run(const Call& call) {
    BATON_TRY(connect());
    grpc::ClientContext context;
    if (options_.call_timeout.count() > 0) context.set_deadline(Clock::now() + options_.call_timeout);
    const grpc::Status status = call(*stub_, context);
    if (status.ok()) return {};
    if (const auto code = server_code(context)) return fail({*code, status.error_message()});
    return explain(status);
  }

  template <class Request, class Response>
  Result<Response> unary(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                         const Request& request) {
    Response response;
    BATON_TRY(run([&](Stub& stub, auto& context) { return (stub.*method)(&context, request, &response); }));
    return response;
  }

 private:
  // Connecting ahead of the call tells a request that was never sent from one whose outcome is unknown.
  Status connect() {
    BATON_TRY(channel_);
    grpc::Channel& channel = **channel_;
    const Clock::time_point start = Clock::now();
    for (auto state = channel.GetState(true); state != GRPC_CHANNEL_READY; state = channel.GetState(true)) {
      const bool failed = state == GRPC_CHANNEL_TRANSIENT_FAILURE;
      const auto deadline = start + (failed ? kRefusalGrace : options_.connect_timeout);
      if (Clock::now() < deadline && channel.WaitForStateChange(state, deadline)) continue;
      return fail(
          Code::kUnavailable,
          "cannot reach a frontend at {}: {}; check that Baton is running and that this is its gRPC port",
          address_, failed ? "the connection failed" : "no answer");
    }
    return {};
  }

  tl::unexpected<Error> explain(const grpc::Status& status) const {
    if (status.error_code() == grpc::StatusCode::UNIMPLEMENTED)
      return fail(Code::kUnsupported, "{} is not a Baton frontend; name a frontend's gRPC port", address_);
    if (status.error_code() == grpc::StatusCode::RESOURCE_EXHAUSTED)
      return fail(Code::kBusy, "the frontend at {} is at a limit: {}", address_, status.error_message());
    return fail(Code::kUnavailable, "the call to {} broke off ({}); its outcome is unknown", address_,
                status.error_message());
  }

  const std::string address_;
  const ClientOptions options_;
  const Result<std::shared_ptr<grpc::Channel>> channel_;
  std::unique_ptr<Stub> stub_;
};

Client::Client(std::string address, ClientOptions options)
    : connection_(std::make_unique<Connection>(std::move(address), options)) {}
Client::Client(Client&&) noexcept = default;
Client& Client::operator=(Client&&) noexcept = default;
Client::~Client() = default;

Result<std::vector<SqlOutput>> Client::sql(std::string statements, std::string database) {
  std::vector<SqlOutput> outputs;
  BATON_TRY(stream_sql(std::move(statements), std::move(database), [&](pb::SqlResponse& response) {
    if (response.has_affected_rows()) outputs.push_back({.affected_rows = response.affected_rows()});
    if (response.has_header())
      outputs.push_back(
          {.columns = {response.header().columns().begin(), response.header().columns().end()}});
    if (!response.has_rows() || outputs.empty()) return true;
    for (pb::SqlResponse::Row& row : *response.mutable_rows()->mutable_rows())
      outputs.back().rows.emplace_back(std::move_iterator(row.mutable_values()->begin()),
                                       std::move_iterator(row.mutable_values()->end()));
    return true;
  }));
  return outputs;
}

Status Client::stream_sql(std::string statements, std::string database, const OnResponse& on_response) {
  BATON_TRY(check_request_size(statements.size()));
  BATON_TRY(check_text("SQL", statements));
  BATON_TRY(check_text("database name", database));
  pb::SqlRequest request;
  request.set_sql(std::move(statements));
  request.set_database(std::move(database));
  return connection_->run([&](Stub& stub, grpc::ClientContext& context) {
    const auto reader = stub.Sql(&context, request);
    bool wanted = true;
    for (pb::SqlResponse response; reader->Read(&response);) {
      if (!wanted || on_response(response)) continue;
      wanted = false;
      context.TryCancel();
    }
    const grpc::Status status = reader->Finish();
    return wanted ? status : grpc::Status::OK;
  });
}

Result<std::uint64_t> Client::write_lines(std::string lines, std::string database, std::string precision,
                                          std::uint64_t first_line) {
  BATON_TRY(check_request_size(lines.size()));
  BATON_TRY(check_text("database name", database));
  BATON_TRY(check_text("precision", precision));
  pb::WriteLinesRequest request;
  request.set_lines(std::move(lines));
  request.set_database(std::move(database));
  request.set_precision(std::move(precision));
  request.set_first_line(first_line);
  return connection_->unary(&Stub::WriteLines, request).map(&pb::WriteLinesResponse::rows);
}

Result<pb::Procedure> Client::start_migration(const pb::Migrate& migrate) {
  return connection_->unary(&Stub::StartMigration, migrate);
}

Result<pb::Procedure> Client::get_procedure(std::string id) {
  BATON_TRY(check_text("procedure id", id));
  pb::ProcedureId request;
  request.set_id(std::move(id));
  return connection_->unary(&Stub::GetProcedure, request);
}

}  // namespace baton
