#include "harness/chaos/cluster.h"

#include <absl/strings/ascii.h>

#include <csignal>
#include <fstream>

#include "nodes/adapters/posix/system_error.h"

namespace baton::chaos {
namespace {

constexpr Millis kRestartDelay{1000};
constexpr Millis kStopPatience{20'000};
constexpr std::size_t kLastWordsBytes = 600;

// PostgreSQL's sessions would outlive a SIGKILL of their parent. On SIGQUIT it ends them all as in a crash.
int crash_signal(const Node& node) { return node.role == Role::kPostgres ? SIGQUIT : SIGKILL; }

}  // namespace

Cluster::Cluster(const Launch& launch, Network& network, std::filesystem::path logs)
    : launch_(launch),
      nodes_(launch.topology.nodes),
      network_(network),
      logs_(std::move(logs)),
      processes_(nodes_.size()) {}

std::filesystem::path Cluster::log_of(NodeIndex node) const { return logs_ / (nodes_[node].name + ".log"); }

Status Cluster::start() {
  for (NodeIndex node = 0; node < nodes_.size(); ++node) {
    if (nodes_[node].role == Role::kPostgres) BATON_TRY(prepare_postgres(node));
    if (nodes_[node].is_process()) BATON_TRY(spawn(node));
  }
  return {};
}

Status Cluster::prepare_postgres(NodeIndex node) {
  const std::filesystem::path directory = launch_.disks.directory(nodes_[node]);
  const unsigned user = launch_.programs.postgres_user;
  if (user != 0 && chown(directory.c_str(), user, static_cast<gid_t>(-1)) != 0)
    return fail_with_errno("give away", directory);
  BATON_TRY(run_program(launch_.initdb(node), log_of(node)));
  std::ofstream(directory / "pg_hba.conf", std::ios::app)
      << "host all all " << launch_.addresses.subnet << "0/24 trust\n";
  return {};
}

void Cluster::stop() {
  for (NodeIndex node = nodes_.size(); node-- > 0;) take_down(node, crash_signal(nodes_[node]));
  for (Process& process : processes_) {
    if (process.child) process.child->wait(kStopPatience);
    process.child.reset();
  }
}

Status Cluster::spawn(NodeIndex node) {
  Process& process = processes_[node];
  std::error_code error;
  const std::uintmax_t logged = std::filesystem::file_size(log_of(node), error);
  process = {.log_offset = error ? 0 : logged};
  return network_.at(node, [&] {
    return Child::spawn(launch_.command(node), log_of(node), launch_.environment)
        .map([&](std::unique_ptr<Child> child) { process.child = std::move(child); });
  });
}

void Cluster::notice_death(NodeIndex node) {
  Process& process = processes_[node];
  const std::optional<int> outcome = process.child ? process.child->wait() : std::nullopt;
  if (!outcome || process.is_held_down) return;
  process.child.reset();
  process.restart_at = Clock::now() + kRestartDelay;
  std::string said = text_of_file(log_of(node), process.log_offset);
  const std::size_t last_words = said.size() - std::min(said.size(), kLastWordsBytes);
  // etcd and PostgreSQL may stop for a full disk. Baton's own nodes must wait for room.
  const bool of_full_disk = process.met_full_disk && !nodes_[node].is_baton() &&
                            absl::AsciiStrToLower(said).find("no space left") != std::string::npos;
  said.erase(0, last_words);
  absl::StripAsciiWhitespace(&said);
  deaths_.push_back({node, Clock::now(), of_full_disk,
                     fmt::format("{} {}. {} ends: {}", nodes_[node].name, describe_outcome(*outcome),
                                 log_of(node).string(), said)});
}

void Cluster::take_down(NodeIndex node, int signal) {
  notice_death(node);
  processes_[node].is_held_down = true;
  if (processes_[node].child) processes_[node].child->signal(signal);
}

Status Cluster::bring_up(NodeIndex node) {
  if (const auto& child = processes_[node].child; child && !child->wait(kStopPatience))
    return fail(Code::kInternal, "{} does not stop; see {}", nodes_[node].name, log_of(node).string());
  return spawn(node);
}

Status Cluster::fill(NodeIndex disk) {
  processes_[disk].met_full_disk = true;
  return launch_.disks.fill(nodes_[disk]);
}

Status Cluster::inflict(const Fault& fault) {
  active_.push_back(fault);
  if (fault.cuts()) return network_.cut(cuts_of(active_));
  const NodeIndex node = fault.nodes.front();
  if (fault.kind == FaultKind::kFullDisk) return fill(node);
  if (fault.kind != FaultKind::kPause) {
    take_down(node, fault.kind == FaultKind::kRestart ? SIGINT : crash_signal(nodes_[node]));
    return {};
  }
  if (!processes_[node].child) BATON_TRY(spawn(node));
  processes_[node].child->signal(SIGSTOP);
  return {};
}

Status Cluster::heal(const Fault& fault) {
  std::erase(active_, fault);
  if (fault.cuts()) return network_.cut(cuts_of(active_));
  const NodeIndex node = fault.nodes.front();
  if (fault.kind == FaultKind::kKill || fault.kind == FaultKind::kRestart) return bring_up(node);
  if (fault.kind == FaultKind::kFullDisk) return launch_.disks.free(nodes_[node]);
  if (fault.kind == FaultKind::kPause && processes_[node].child) processes_[node].child->signal(SIGCONT);
  return {};
}

Status Cluster::power_cycle() {
  for (NodeIndex node = 0; node < nodes_.size(); ++node) {
    if (nodes_[node].is_baton()) take_down(node, SIGKILL);
  }
  for (NodeIndex node = 0; node < nodes_.size(); ++node) {
    if (nodes_[node].is_baton()) BATON_TRY(bring_up(node));
  }
  return {};
}

Status Cluster::tend() {
  for (NodeIndex node = 0; node < nodes_.size(); ++node) {
    notice_death(node);
    const Process& process = processes_[node];
    if (nodes_[node].is_process() && !process.child && !process.is_held_down &&
        Clock::now() >= process.restart_at)
      BATON_TRY(spawn(node));
  }
  for (const Fault& fault : active_) {
    if (fault.kind == FaultKind::kFullDisk) BATON_TRY(fill(fault.nodes.front()));
  }
  return {};
}

}  // namespace baton::chaos
