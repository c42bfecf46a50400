#include "nodes/local/layout.h"

namespace baton {
namespace {

namespace fs = std::filesystem;

// Offsets from the base port. The one after kGrpc is kept for the MySQL protocol.
enum Offset : int { kHttp = 0, kGrpc = 1, kMetasrv = 3, kLogservice = 4, kFirstDatanode = 5 };
constexpr int kUnusedOffset = 2;
constexpr int kHighestPort = 65535;

// With no trailing slash, so that two spellings of one directory compare equal.
fs::path absolute_directory(const fs::path& path) {
  std::error_code ignored;
  return (fs::absolute(path, ignored) / "").parent_path();
}

Result<std::string> storage(std::string_view flag, const std::string& value, const fs::path& otherwise) {
  if (value.empty()) return otherwise.string();
  return storage_directory(flag, value).map([](const fs::path& path) { return path.string(); });
}

Result<std::vector<PortReservation>> reserve_ports(const LocalOptions& options) {
  const int count = kFirstDatanode + options.datanodes;
  if (options.base_port + count - 1 > kHighestPort) {
    return fail(Code::kInvalidArguments, "this cluster needs {} ports, so --base-port can be at most {}",
                count, kHighestPort - count + 1);
  }
  std::vector<PortReservation> ports;
  for (int offset = 0; offset < count; ++offset) {
    const int port = options.base_port == 0 || offset == kUnusedOffset ? 0 : options.base_port + offset;
    auto reserved = PortReservation::make(fmt::format("127.0.0.1:{}", port));
    if (!reserved)
      return fail(reserved.error().code, "{} (--base-port 0 picks free ports)", reserved.error().message);
    ports.push_back(std::move(*reserved));
  }
  return ports;
}

}  // namespace

Result<fs::path> storage_directory(std::string_view flag, const std::string& value) {
  // The rest of a URL can hold a password, so only its scheme is repeated.
  if (const std::size_t end = value.find("://"); end != std::string::npos) {
    return fail(Code::kUnsupported, "{} takes a directory; {}:// is not supported", flag,
                value.substr(0, end));
  }
  return absolute_directory(value);
}

Result<Layout> Layout::make(const fs::path& program, const LocalOptions& options) {
  if (options.metasrvs != 1)
    return fail(Code::kUnsupported, "--metasrvs must be 1: metadata in a directory has a single owner");
  const auto directory = storage_directory("--dir", options.directory);
  BATON_TRY(directory);
  Layout layout{.directory = *directory};
  const auto meta = storage("--meta", options.meta, layout.directory / "meta");
  const auto log = storage("--log", options.log, layout.directory / "log");
  const auto objects = storage("--objects", options.objects, layout.directory / "objects");
  BATON_TRY(meta);
  BATON_TRY(log);
  BATON_TRY(objects);
  if (*meta == *log || *meta == layout.directory || *log == layout.directory)
    return fail(Code::kInvalidArguments, "--dir, --meta and --log each need a directory of their own");
  auto ports = reserve_ports(options);
  BATON_TRY(ports);
  layout.ports = std::move(*ports);

  const auto address = [&](int offset) { return layout.ports.at(offset).address().text(); };
  const auto add = [&](const std::string& role, int id, int offset, std::vector<std::string> command) {
    command.insert(command.begin(), {program.string(), role, "--listen", address(offset)});
    if (!options.config.empty()) command.insert(command.end(), {"--config", fs::absolute(options.config)});
    layout.nodes.push_back({role, id, address(offset), std::move(command),
                            layout.directory / "logs" / fmt::format("{}-{}.log", role, id)});
  };
  layout.http_address = address(kHttp);
  layout.grpc_address = address(kGrpc);
  add("logservice", 1, kLogservice, {"--dir", *log});
  add("metasrv", 1, kMetasrv, {"--meta", *meta, "--log", address(kLogservice), "--objects", *objects});
  for (int id = 1; id <= options.datanodes; ++id) {
    add("datanode", id, kFirstDatanode + id - 1,
        {"--id", std::to_string(id), "--dir", layout.directory / fmt::format("datanode-{}", id), "--metasrv",
         address(kMetasrv), "--log", address(kLogservice), "--objects", *objects});
  }
  add("frontend", 1, kGrpc, {"--http", address(kHttp), "--metasrv", address(kMetasrv)});
  return layout;
}

}  // namespace baton
