// A cluster of real processes, handled as a user's script would: started by `baton up`, found through
// cluster.json, signalled by pid and restarted by command. Whatever goes wrong throws, which fails the test.
#pragma once

#include <map>
#include <stdexcept>

#include "nodes/local/admin.h"
#include "nodes/local/child.h"
#include "nodes/local/waiting.h"
#include "nodes/ports/object_store.h"
#include "tests/cluster/backends.h"
#include "tests/servers/programs.h"
#include "tests/support/results.h"
#include "tests/support/temp_dir.h"

namespace baton::testing {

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

  // `config` is TOML for the nodes. A test of the embedded stores' own files asks for those, and has
  // "Embedded" in its name, so that ci/backends.sh does not repeat it.
  explicit RealCluster(const std::string& config = "", Backends backends = Backends::from_environment());
  // Fails the test if a node has ended unasked or the nodes' traces are not valid, and shows the logs of a
  // test that failed.
  ~RealCluster();

  std::filesystem::path directory() const { return scratch_.path() / "data"; }
  std::filesystem::path traces() const { return scratch_.path() / "traces"; }
  const std::string& address() const { return address_; }
  Admin& admin() { return *admin_; }
  const Process& process(const std::string& role, std::int64_t id = 1) { return processes_.at({role, id}); }
  const Backends& backends() const { return backends_; }
  ObjectStore& objects();
  // Of each node, and of `baton up`.
  std::vector<pid_t> pids() const;
  // The one that holds office.
  std::int64_t leading_metasrv();
  // What a node has logged.
  std::string log_of(const std::string& role, std::int64_t id = 1) const;
  // What `baton up` has printed.
  std::string output() const { return read_file(scratch_.path() / "up.log"); }

  void up(Words more_environment = {});
  // For a test that swaps the stored data, after which the traces no longer tell one story.
  void ignore_traces() { validates_traces_ = false; }
  // Signals `baton up`, and gives its outcome.
  int down(int signal);
  // kill -9 of every process.
  void crash();
  void kill(const std::string& role, std::int64_t id = 1);
  // Sends the signal, unless it is 0, and waits for the process to end.
  void end(const std::string& role, std::int64_t id, int number);
  void signal(const std::string& role, std::int64_t id, int number);
  void restart(const std::string& role, std::int64_t id = 1, const Words& more_flags = {});
  void kill_metasrvs();
  void restart_metasrvs();
  // kill -9 of the server that keeps the log, and its start.
  void restart_log();
  // Runs a node's command with these flags changed and a metrics port of its own, to its end.
  Ran run_like(const std::string& role, const Words& changes);

  // Runs a client command against it.
  Ran client(Words words);
  HttpAnswer post(const std::string& target, const std::string& body);

 private:
  Words environment() const { return {"BATON_TRACE=" + traces().string()}; }
  void read_manifest();
  void show_logs() const;

  TempDir scratch_;
  Backends backends_;
  std::unique_ptr<ObjectStore> objects_;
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
