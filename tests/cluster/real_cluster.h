// A cluster of real processes, handled as a user's script would: started by `baton up`, found through
// cluster.json, signalled by pid and restarted by command. Whatever goes wrong throws, which fails the test.
#pragma once

#include <map>
#include <stdexcept>

#include "nodes/local/admin.h"
#include "nodes/local/child.h"
#include "nodes/local/waiting.h"
#include "tests/support/results.h"
#include "tests/support/temp_dir.h"

namespace baton::testing {

using Words = std::vector<std::string>;

template <class T>
T must(Result<T> result) {
  if (!result) throw std::runtime_error(result.error().message);
  if constexpr (!std::is_void_v<T>) return std::move(*result);
}

std::string read_file(const std::filesystem::path& path);

struct Ran {
  int code = 0;
  std::string output;  // Both streams.
};

// Runs `baton` to its end.
Ran run_baton(Words words, const Words& environment = {});
// Whether it exited with this code, and printed `text`.
::testing::AssertionResult ended(const Ran& ran, int code, std::string_view text);

struct HttpAnswer {
  int status = 0;
  std::string body;
};

class RealCluster {
 public:
  struct Process {
    pid_t pid = 0;  // 0 once it has been killed.
    std::string address;
    Words command;
    std::unique_ptr<Child> restarted;
  };

  // `config` is TOML for the nodes.
  explicit RealCluster(const std::string& config = "");
  // Fails the test if a node has ended unasked or the nodes' traces are not valid, and shows the logs of a
  // test that failed.
  ~RealCluster();

  std::filesystem::path directory() const { return scratch_.path() / "data"; }
  std::filesystem::path traces() const { return scratch_.path() / "traces"; }
  const std::string& address() const { return address_; }
  Admin& admin() { return *admin_; }
  const Process& process(const std::string& role, std::int64_t id = 1) { return processes_.at({role, id}); }
  // What `baton up` has printed.
  std::string output() const { return read_file(scratch_.path() / "up.log"); }

  void up();
  // For a test that swaps the stored data, after which the traces no longer tell one story.
  void ignore_traces() { validates_traces_ = false; }
  // Signals `baton up`, and gives its outcome.
  int down(int signal);
  // kill -9 of every process.
  void crash();
  void kill(const std::string& role, std::int64_t id = 1);
  void signal(const std::string& role, std::int64_t id, int number);
  void restart(const std::string& role, std::int64_t id = 1, const Words& more_flags = {});

  // Runs a client command against it.
  Ran client(Words words);
  HttpAnswer post(const std::string& target, const std::string& body);

 private:
  Words environment() const { return {"BATON_TRACE=" + traces().string()}; }
  void read_manifest();
  void show_logs() const;

  TempDir scratch_;
  std::unique_ptr<Child> up_;
  std::string address_;
  std::string http_address_;
  std::map<std::pair<std::string, std::int64_t>, Process> processes_;
  std::optional<Admin> admin_;
  bool validates_traces_ = true;
};

// Of the three datanodes.
constexpr std::int64_t next_node(std::int64_t node) { return node % 3 + 1; }

}  // namespace baton::testing
