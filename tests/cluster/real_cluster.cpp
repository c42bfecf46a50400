#include "tests/cluster/real_cluster.h"

#include <arpa/inet.h>
#include <sys/socket.h>

#include <csignal>
#include <fstream>
#include <iostream>
#include <nlohmann/json.hpp>

#include "harness/steps/traces.h"
#include "nodes/adapters/grpc/port.h"
#include "nodes/adapters/objects/directory_store.h"
#include "nodes/adapters/posix/file_descriptor.h"
#include "nodes/adapters/s3/s3_store.h"
#include "tests/cluster/paths.h"

namespace baton::testing {
namespace {

namespace fs = std::filesystem;

constexpr std::chrono::minutes kPatience{2};

// A zombie has ended too. Its first thread can be one while the others still run.
bool is_running(pid_t pid) {
  const std::string status = read_file(fmt::format("/proc/{}/status", pid));
  return !status.empty() &&
         (status.find("State:\tZ") == std::string::npos || status.find("Threads:\t1\n") == std::string::npos);
}

void await_end(pid_t pid) {
  must(await("a process to end", [pid] { return !is_running(pid); }));
}

}  // namespace

Ran run_baton(Words words, const Words& environment) {
  const TempDir scratch;
  words.insert(words.begin(), baton_program());
  const auto outcome = must(Child::spawn(words, scratch.path() / "output", environment))->wait(kPatience);
  Ran ran{outcome.value_or(0), read_file(scratch.path() / "output")};
  if (!outcome) throw std::runtime_error("baton " + words.at(1) + " did not end:\n" + ran.output);
  return ran;
}

::testing::AssertionResult ended(const Ran& ran, int code, std::string_view text) {
  if (ran.code == code && ran.output.find(text) != std::string::npos) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << "it " << describe_outcome(ran.code) << ":\n" << ran.output;
}

RealCluster::RealCluster(const std::string& config, Backends backends) : backends_(std::move(backends)) {
  std::ofstream(scratch_.path() / "nodes.toml") << config;
  up();
}

RealCluster::~RealCluster() {
  for (const auto& [name, process] : processes_)
    EXPECT_TRUE(process.pid == 0 || is_running(process.pid))
        << name.first << " " << name.second << " has ended";
  if (::testing::Test::HasFailure() || std::uncaught_exceptions() > 0) show_logs();
  crash();
  if (!validates_traces_) return;
  const auto verdict = steps::validate_traces(traces());
  EXPECT_EQ(verdict ? verdict->violation.value_or("") : verdict.error().message, "");
}

ObjectStore& RealCluster::objects() {
  if (!objects_)
    objects_ = backends_.objects.empty() ? must(DirectoryStore::open(directory() / "objects"))
                                         : must(open_s3_store(backends_.objects));
  return *objects_;
}

std::vector<pid_t> RealCluster::pids() const {
  std::vector<pid_t> all{up_->pid()};
  for (const auto& [name, process] : processes_)
    if (process.pid != 0) all.push_back(process.pid);
  return all;
}

std::int64_t RealCluster::leading_metasrv() {
  return must(admin().integers("SELECT peer_id FROM information_schema.cluster_info "
                               "WHERE peer_type = 'METASRV' AND node_status = 'ALIVE'"))
      .at(0);
}

std::string RealCluster::log_of(const std::string& role, std::int64_t id) const {
  return read_file(directory() / "logs" / fmt::format("{}-{}.log", role, id));
}

void RealCluster::up(Words more_environment) {
  const fs::path manifest = directory() / "cluster.json";
  fs::remove(manifest);
  Words command{baton_program(),
                "up",
                "--dir=" + directory().string(),
                "--base-port=0",
                "--config=" + (scratch_.path() / "nodes.toml").string(),
                fmt::format("--metasrvs={}", backends_.metasrvs)};
  for (const auto& [flag, url] :
       {std::pair("--meta", backends_.meta), {"--log", backends_.log}, {"--objects", backends_.objects}}) {
    if (!url.empty()) command.insert(command.end(), {flag, url});
  }
  std::ranges::copy(environment(), std::back_inserter(more_environment));
  up_ = must(Child::spawn(command, scratch_.path() / "up.log", more_environment));
  must(await("cluster.json", [&]() -> Result<bool> {
    if (up_->wait()) return fail(Code::kInternal, "baton up has ended:\n{}", output());
    return fs::exists(manifest);
  }));
  read_manifest();
}

void RealCluster::read_manifest() {
  const auto manifest = nlohmann::json::parse(read_file(directory() / "cluster.json"));
  address_ = manifest.at("grpc");
  http_address_ = manifest.at("http");
  for (const auto& entry : manifest.at("processes")) {
    processes_[{entry.at("role").get<std::string>(), entry.at("id").get<std::int64_t>()}] = {
        entry.at("pid").get<pid_t>(), entry.at("address").get<std::string>(),
        entry.at("command").get<Words>()};
  }
  admin_.emplace(address_);
}

int RealCluster::down(int signal) {
  up_->signal(signal);
  const int outcome = up_->wait(kPatience).value();
  for (auto& [name, process] : processes_) {
    if (process.pid != 0 && !process.restarted) await_end(std::exchange(process.pid, 0));
  }
  return outcome;
}

void RealCluster::crash() {
  // All at once, so that no node has time to react to another's death.
  for (const auto& [name, process] : processes_) {
    if (process.pid != 0) ::kill(process.pid, SIGKILL);
  }
  down(SIGKILL);
  processes_.clear();
}

void RealCluster::kill(const std::string& role, std::int64_t id) { end(role, id, SIGKILL); }

void RealCluster::end(const std::string& role, std::int64_t id, int number) {
  if (number != 0) signal(role, id, number);
  await_end(std::exchange(processes_.at({role, id}).pid, 0));
}

void RealCluster::signal(const std::string& role, std::int64_t id, int number) {
  const pid_t pid = process(role, id).pid;
  if (pid == 0 || ::kill(pid, number) != 0)
    throw std::runtime_error(fmt::format("{} {} is not running", role, id));
}

void RealCluster::restart(const std::string& role, std::int64_t id, const Words& more_flags) {
  Process& process = processes_.at({role, id});
  process.command.insert(process.command.end(), more_flags.begin(), more_flags.end());
  process.restarted = must(Child::spawn(
      process.command, directory() / "logs" / fmt::format("{}-{}.log", role, id), environment()));
  process.pid = process.restarted->pid();
}

void RealCluster::kill_metasrvs() {
  for (int id = 1; id <= backends_.metasrvs; ++id) kill("metasrv", id);
}

void RealCluster::restart_metasrvs() {
  for (int id = 1; id <= backends_.metasrvs; ++id) restart("metasrv", id);
}

void RealCluster::restart_log() {
  if (backends_.log_server) {
    backends_.log_server->kill();
    backends_.log_server->start();
  } else {
    kill("logservice");
    restart("logservice");
  }
}

Ran RealCluster::run_like(const std::string& role, const Words& changes) {
  Words words(process(role).command.begin() + 1, process(role).command.end());
  if (role != "frontend") words.insert(words.end(), {"--metrics", "127.0.0.1:0"});
  words.insert(words.end(), changes.begin(), changes.end());
  return run_baton(words);
}

Ran RealCluster::client(Words words) {
  words.insert(words.end(), {"--addr", address_});
  return run_baton(std::move(words));
}

HttpAnswer RealCluster::post(const std::string& target, const std::string& body) {
  const FileDescriptor connection(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const sockaddr_in peer{.sin_family = AF_INET,
                         .sin_port = htons(must(HostPort::parse(http_address_)).port),
                         .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (connect(connection.get(), reinterpret_cast<const sockaddr*>(&peer), sizeof peer) != 0)
    throw std::runtime_error("cannot connect to " + http_address_);
  const std::string request = fmt::format(
      "POST {} HTTP/1.1\r\nHost: {}\r\nConnection: close\r\nContent-Type: "
      "application/x-www-form-urlencoded\r\n"
      "Content-Length: {}\r\n\r\n{}",
      target, http_address_, body.size(), body);
  // A refusal can come before the whole request is sent, so only the answer counts.
  send(connection.get(), request.data(), request.size(), MSG_NOSIGNAL);
  std::string answer;
  std::array<char, 4096> buffer{};
  for (ssize_t size = 0; (size = recv(connection.get(), buffer.data(), buffer.size(), 0)) > 0;)
    answer.append(buffer.data(), size);
  return {std::stoi(answer.substr(answer.find(' '))), answer.substr(answer.find("\r\n\r\n") + 4)};
}

void RealCluster::show_logs() const {
  constexpr std::size_t kTailBytes = 6000;
  std::cerr << output();
  for (const auto& entry : fs::directory_iterator(directory() / "logs")) {
    const std::string log = read_file(entry.path());
    std::cerr << "--- " << entry.path().filename() << '\n'
              << log.substr(log.size() - std::min(log.size(), kTailBytes));
  }
}

}  // namespace baton::testing
