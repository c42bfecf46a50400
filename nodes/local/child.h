// A child process that cannot outlive its owner: it is killed when this object is destroyed, and by the
// kernel when the thread that spawned it ends, however that happens. For one thread.
//
// It has a process group of its own, so a terminal's Ctrl-C reaches only the parent.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "nodes/base/error.h"

namespace baton {

class Child {
 public:
  // `command` starts with a program's path. Both output streams are appended to `log`. `environment` holds
  // NAME=VALUE settings that go before the inherited ones.
  static Result<std::unique_ptr<Child>> spawn(const std::vector<std::string>& command,
                                              const std::filesystem::path& log,
                                              const std::vector<std::string>& environment = {});
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  pid_t pid() const { return pid_; }
  // Does nothing once the process has been seen to end, since its pid may be another's by then.
  void signal(int number);
  // Its exit code, or minus the signal that ended it. None if it still runs after `patience`.
  std::optional<int> wait(std::chrono::milliseconds patience = {});

 private:
  explicit Child(pid_t pid) : pid_(pid) {}

  pid_t pid_;
  std::optional<int> outcome_;
};

// As in "exited with code 1" or "was killed by SIGKILL".
std::string describe_outcome(int outcome);

}  // namespace baton
