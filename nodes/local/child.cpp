#include "nodes/local/child.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>
#include <cstring>
#include <string_view>
#include <thread>

#include "nodes/adapters/posix/file_descriptor.h"
#include "nodes/adapters/posix/system_error.h"

namespace baton {
namespace {

constexpr int kCannotRun = 127;

std::vector<char*> pointers_to(const std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  pointers.reserve(strings.size());
  for (const std::string& text : strings) pointers.push_back(const_cast<char*>(text.c_str()));
  return pointers;
}

// Between fork and exec in a threaded program, only system calls are safe.
[[noreturn]] void become(char* const* arguments, char* const* environment, int input, int output,
                         pid_t parent) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(kCannotRun);
  setpgid(0, 0);
  dup2(input, STDIN_FILENO);
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  // Until exec, the parent's handlers would take a signal meant for the child as the parent's own.
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) std::signal(number, SIG_DFL);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  execve(arguments[0], arguments, environment);
  _exit(kCannotRun);
}

}  // namespace

Result<std::unique_ptr<Child>> Child::spawn(const std::vector<std::string>& command,
                                            const std::filesystem::path& log,
                                            const std::vector<std::string>& environment) {
  if (access(command.front().c_str(), X_OK) != 0) return fail_with_errno("run", command.front());
  const FileDescriptor input(open("/dev/null", O_RDONLY | O_CLOEXEC));
  const FileDescriptor output(open(log.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
  if (!output.valid()) return fail_with_errno("open", log);

  std::vector<char*> arguments = pointers_to(command);
  arguments.push_back(nullptr);
  std::vector<char*> variables = pointers_to(environment);
  for (char** variable = environ; *variable != nullptr; ++variable) variables.push_back(*variable);
  variables.push_back(nullptr);

  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  const pid_t parent = getpid();
  const pid_t pid = fork();
  if (pid == 0) become(arguments.data(), variables.data(), input.get(), output.get(), parent);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  if (pid < 0) return fail_with_errno("run", command.front());
  return std::unique_ptr<Child>(new Child(pid));
}

Child::~Child() {
  if (outcome_) return;
  signal(SIGKILL);
  waitpid(pid_, nullptr, 0);
}

void Child::signal(int number) {
  if (!outcome_) kill(pid_, number);
}

std::optional<int> Child::wait(std::chrono::milliseconds patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (!outcome_) {
    int status = 0;
    if (waitpid(pid_, &status, WNOHANG) != 0) {
      outcome_ = WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
    } else if (std::chrono::steady_clock::now() >= deadline) {
      break;
    } else {
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
  }
  return outcome_;
}

std::string describe_outcome(int outcome) {
  if (outcome >= 0) return fmt::format("exited with code {}", outcome);
  const char* name = sigabbrev_np(-outcome);
  return name != nullptr ? fmt::format("was killed by SIG{}", name)
                         : fmt::format("was killed by signal {}", -outcome);
}

}  // namespace baton
