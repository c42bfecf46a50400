#include "nodes/roles/host.h"

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include "nodes/adapters/grpc/port.h"
#include "nodes/base/logging.h"
#include "nodes/base/version.h"
#include "nodes/local/waiting.h"

namespace baton {
namespace {

Status start_logging(const std::string& name, const std::string& level) {
  if (level != "debug" && level != "info" && level != "warn" && level != "error")
    return fail(Code::kInvalidArguments, "--log-level is debug, info, warn or error, not '{}'", level);
  spdlog::set_default_logger(spdlog::stderr_logger_mt(name));
  spdlog::set_pattern("%Y-%m-%dT%H:%M:%S.%fZ %-5l %n: %v", spdlog::pattern_time_type::utc);
  spdlog::set_level(spdlog::level::from_str(level));
  return {};
}

// The usual soft limit of 1,024 is fewer than a frontend's connections or a datanode's files.
void raise_file_limit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace

Status check_peer_address(std::string_view flag, const std::string& value) {
  // The rest of a URL can hold a password, so only its scheme is repeated.
  if (const std::size_t end = value.find("://"); end != std::string::npos)
    return fail(Code::kUnsupported, "{} takes HOST:PORT; {}:// is not supported", flag, value.substr(0, end));
  const auto address = HostPort::parse(value);
  if (!address) return fail(address.error().code, "{}: {}", flag, address.error().message);
  if (address->port == 0) return fail(Code::kInvalidArguments, "{} needs that node's real port, not 0", flag);
  return {};
}

Result<std::unique_ptr<Host>> Host::start(std::string name, const HostSettings& settings,
                                          int max_request_threads) {
  BATON_TRY(start_logging(name, settings.log_level));
  raise_file_limit();
  auto runtime = once_free([&] {
    return GrpcRuntime::start({.listen = settings.listen,
                               .advertise = settings.advertise,
                               .max_request_threads = max_request_threads});
  });
  BATON_TRY(runtime);
  return std::unique_ptr<Host>(new Host(std::move(name), std::move(*runtime)));
}

Status Host::serve(const std::vector<grpc::Service*>& services) {
  BATON_TRY(runtime_->serve(services));
  logging::info("Baton {} serves gRPC at {}", version(), transport().address());
  return {};
}

std::function<void(const Error&)> Host::on_fatal() {
  return [this](const Error& error) {
    if (health_) health_ = fail(error.code, "{} cannot go on: {}", name_, error.message);
    request_stop();
  };
}

Status Host::wait() {
  while (!wait_for_stop(std::chrono::hours(1))) {
  }
  logging::info("stopping");
  Status health;
  runtime_->call([&] { health = health_; });
  return health;
}

}  // namespace baton
