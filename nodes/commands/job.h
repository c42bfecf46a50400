// A user's command, which cannot outlive this object or this process. One thread, and one Job at a time.
//
// It runs in a process group of its own, all of which is killed if this process dies. While it runs, the
// signals by which users stop or notify a program are passed on to that group, and Ctrl-Z does nothing. It
// gets the terminal when it first needs it.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <csignal>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "nodes/adapters/posix/file_descriptor.h"
#include "nodes/base/error.h"
#include "nodes/commands/commands.h"

namespace baton::commands {

class Job {
 public:
  Job() = default;
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  // Kills the group, unless the command has ended by itself.
  ~Job();

  // Looks the program up in PATH. `variables` go on top of this process's own. If the program cannot be run,
  // this fails, and wait() gives what a shell would: 127 if there is none, or else 126.
  Status start(const std::vector<std::string>& command, const std::map<std::string, std::string>& variables,
               const Console& console);
  // Its exit code, or 128 and the signal that ended it. None if it still runs after `patience`.
  std::optional<int> wait(std::chrono::milliseconds patience);
  // Sends the group SIGTERM, and SIGKILL when the command has ended or `grace` has passed.
  void stop(std::chrono::milliseconds grace);

 private:
  Status start_guard();
  void relay_signals();
  void resume();

  pid_t guard_ = 0;  // Leads the group, and kills it when `lifeline_` closes.
  pid_t command_ = 0;
  FileDescriptor lifeline_{-1};
  FileDescriptor terminal_{-1};  // Open while the group has it.
  int stopped_by_ = 0;           // A signal.
  std::optional<int> exit_code_;
  std::map<int, struct sigaction> old_actions_;
};

}  // namespace baton::commands
