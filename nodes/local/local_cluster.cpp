#include "nodes/local/local_cluster.h"

#include <fcntl.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <nlohmann/json.hpp>

#include "nodes/adapters/posix/file_descriptor.h"
#include "nodes/adapters/posix/system_error.h"
#include "nodes/local/roll_call.h"
#include "nodes/local/waiting.h"

namespace baton {
namespace {

namespace fs = std::filesystem;

// Nothing acknowledged depends on a clean stop, so a node that dawdles is killed.
constexpr std::chrono::milliseconds kStopPatience{5000};

std::string last_line(const fs::path& log) {
  constexpr std::streamoff kTailBytes = 4096;
  std::ifstream in(log, std::ios::ate);
  in.seekg(std::max<std::streamoff>(0, in.tellg() - kTailBytes));
  std::string last;
  for (std::string line; std::getline(in, line);) last = line;
  return last;
}

Status write_secret(const fs::path& path, const std::string& text) {
  ::unlink(path.c_str());
  const FileDescriptor file(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (!file.valid() || ::write(file.get(), text.data(), text.size()) != std::ssize(text))
    return fail_with_errno("write", path);
  return {};
}

}  // namespace

Result<std::unique_ptr<LocalCluster>> LocalCluster::start(const LocalOptions& options) {
  std::error_code error;
  const fs::path program = fs::read_symlink("/proc/self/exe", error);
  if (error)
    return fail(Code::kUnavailable, "cannot find this program in /proc/self/exe: {}", error.message());
  auto layout = once_free([&] { return Layout::make(program, options); });
  if (!layout && layout.error().code == Code::kBusy &&
      fs::exists(fs::path(options.directory) / DirectoryLock::kFileName, error)) {
    // The same cluster is most likely running already, and then other ports would not help.
    BATON_TRY(DirectoryLock::acquire(options.directory));
  }
  BATON_TRY(layout);
  auto lock = once_free([&] { return DirectoryLock::acquire(layout->directory); });
  BATON_TRY(lock);
  // An inherited SIG_IGN would make the kernel discard the children's exit codes.
  std::signal(SIGCHLD, SIG_DFL);
  std::unique_ptr<LocalCluster> cluster(new LocalCluster(std::move(*layout), std::move(*lock)));
  BATON_TRY(cluster->launch(options.tls));
  return cluster;
}

LocalCluster::~LocalCluster() {
  std::error_code ignored;
  fs::remove(manifest_path(), ignored);
  // The metasrv goes before the datanodes, or it would take their stop for a failure.
  for (const char* role : {"frontend", "metasrv", "datanode", "logservice"}) stop(role);
}

fs::path LocalCluster::manifest_path() const { return layout_.directory / "cluster.json"; }

Status LocalCluster::launch(const security::TlsFiles& tls) {
  std::error_code ignored;  // What matters of these shows when a file is next opened.
  fs::remove(manifest_path(), ignored);
  fs::create_directory(layout_.directory / "logs", ignored);

  for (const auto& [path, url] : layout_.secrets) BATON_TRY(write_secret(path, url));

  std::size_t datanodes = 0;
  for (const NodePlan& plan : layout_.nodes) {
    const std::uintmax_t logged = fs::exists(plan.log, ignored) ? fs::file_size(plan.log, ignored) : 0;
    auto child = Child::spawn(plan.command, plan.log);
    BATON_TRY(child);
    nodes_.push_back({.plan = &plan, .child = std::move(*child), .relayed = logged});
    if (plan.role == "datanode") {
      ++datanodes;
    } else {
      BATON_TRY(await_listening(plan));
    }
  }
  BATON_TRY(await_joining(tls, datanodes));
  return write_manifest();
}

Status LocalCluster::await_joining(const security::TlsFiles& tls, std::size_t datanodes) {
  std::vector<std::string> metasrvs;
  for (const NodePlan& plan : layout_.nodes) {
    if (plan.role == "metasrv") metasrvs.push_back(plan.address);
  }
  const auto roll_call = RollCall::start(std::move(metasrvs), tls);
  BATON_TRY(roll_call);
  return await("the datanodes and the frontend to join", [&]() -> Result<bool> {
    BATON_TRY(check_all_run());
    const auto present = (*roll_call)->take();
    BATON_TRY(present);
    const auto is_ours = [&](auto id) { return std::cmp_less_equal(id, datanodes); };
    return !present->frontends.empty() &&
           std::cmp_equal(std::ranges::count_if(present->datanodes, is_ours), datanodes);
  });
}

Status LocalCluster::await_listening(const NodePlan& plan) {
  return await(fmt::format("the {} to start; see {}", plan.role, plan.log.string()), [&] {
    return check_all_run().map([&] { return !PortReservation::make(plan.address).has_value(); });
  });
}

// The first metasrv meets every store, so it is the one to say why a start hangs, or what can lose a commit.
void LocalCluster::relay(std::string_view level) {
  const auto node =
      std::ranges::find_if(nodes_, [](const Node& each) { return each.plan->role == "metasrv"; });
  if (node == nodes_.end()) return;
  const std::string tag = fmt::format("Z {} ", level);
  std::ifstream in(node->plan->log);
  in.seekg(static_cast<std::streamoff>(node->relayed));
  for (std::string line; std::getline(in, line) && !in.eof(); node->relayed += line.size() + 1) {
    if (const std::size_t at = line.find(tag); at != std::string::npos)
      std::fputs(fmt::format("baton: {}: {}\n", level, line.substr(at + tag.size())).c_str(), stderr);
  }
}

Status LocalCluster::check_all_run() {
  relay("warning");
  for (Node& node : nodes_) {
    if (const auto outcome = node.child->wait()) {
      return fail(Code::kInternal, "{} {} {} while starting. {} ends with:\n{}", node.plan->role,
                  node.plan->id, describe_outcome(*outcome), node.plan->log.string(),
                  last_line(node.plan->log));
    }
  }
  return {};
}

Status LocalCluster::write_manifest() const {
  nlohmann::ordered_json manifest{
      {"http", layout_.http_address}, {"grpc", layout_.grpc_address}, {"mysql", layout_.mysql_address}};
  for (const auto& [plan, child, reported, relayed] : nodes_) {
    manifest["processes"].push_back({{"role", plan->role},
                                     {"id", plan->id},
                                     {"pid", child->pid()},
                                     {"address", plan->address},
                                     {"metrics", plan->metrics},
                                     {"command", plan->command}});
  }
  const fs::path draft = fs::path(manifest_path()).concat(".new");
  std::ofstream out(draft);
  out << manifest.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) << '\n';
  out.close();
  if (!out || std::rename(draft.c_str(), manifest_path().c_str()) != 0)
    return fail_with_errno("write", manifest_path());
  return {};
}

std::vector<pid_t> LocalCluster::pids_of(std::string_view role) const {
  std::vector<pid_t> pids;
  for (const Node& node : nodes_) {
    if (node.plan->role == role) pids.push_back(node.child->pid());
  }
  return pids;
}

std::vector<std::string> LocalCluster::take_deaths() {
  std::vector<std::string> deaths;
  for (auto& [plan, child, reported, relayed] : nodes_) {
    const auto outcome = child->wait();
    if (!outcome || std::exchange(reported, true)) continue;
    deaths.push_back(fmt::format("{} {} (pid {}) {}; see {}", plan->role, plan->id, child->pid(),
                                 describe_outcome(*outcome), plan->log.string()));
  }
  return deaths;
}

void LocalCluster::signal_datanode(std::int64_t id, int number) {
  Node& node = datanode(id);
  node.child->signal(number);
  node.reported |= number == SIGKILL;
}

Status LocalCluster::restart_datanode(std::int64_t id) {
  Node& node = datanode(id);
  node.child->signal(SIGKILL);
  node.child->wait(kStopPatience);
  auto child = Child::spawn(node.plan->command, node.plan->log);
  BATON_TRY(child);
  node = {node.plan, std::move(*child)};
  return write_manifest();
}

LocalCluster::Node& LocalCluster::datanode(std::int64_t id) {
  const auto found = std::ranges::find_if(
      nodes_, [id](const Node& node) { return node.plan->role == "datanode" && node.plan->id == id; });
  BATON_CHECK(found != nodes_.end());
  return *found;
}

void LocalCluster::stop(std::string_view role) {
  for (Node& node : nodes_) {
    if (node.plan->role != role) continue;
    node.child->signal(SIGINT);  // After a SIGTERM, a datanode would wait to be drained.
    node.child->signal(SIGCONT);
  }
  for (Node& node : nodes_) {
    if (node.plan->role == role && !node.child->wait(kStopPatience)) node.child->signal(SIGKILL);
  }
}

}  // namespace baton
