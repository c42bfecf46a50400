#include "nodes/commands/job.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <array>
#include <atomic>
#include <thread>

#include "nodes/adapters/posix/system_error.h"

namespace baton::commands {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int kCannotRun = 126;
constexpr int kNotFound = 127;
constexpr int kSignalled = 128;
constexpr std::chrono::milliseconds kPollInterval{10};
constexpr std::array kCaught{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGWINCH, SIGTSTP};

std::atomic<pid_t> relay_group = 0;

void relay(int number) {
  const int saved = errno;
  if (const pid_t group = relay_group; group != 0 && number != SIGTSTP) kill(-group, number);
  errno = saved;
}

// Holds this thread's signals back. A process that is forked meanwhile starts so too.
class BlockedSignals {
 public:
  BlockedSignals() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before_);
  }
  BlockedSignals(const BlockedSignals&) = delete;
  BlockedSignals& operator=(const BlockedSignals&) = delete;
  ~BlockedSignals() { restore(); }

  void restore() const { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

std::vector<std::string> environment_with(const std::map<std::string, std::string>& variables) {
  std::vector<std::string> all;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    const std::string text = *variable;
    if (!variables.contains(text.substr(0, text.find('=')))) all.push_back(text);
  }
  for (const auto& [name, value] : variables) all.push_back(fmt::format("{}={}", name, value));
  return all;
}

std::vector<char*> pointers_to(const std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  pointers.reserve(strings.size() + 1);
  for (const std::string& text : strings) pointers.push_back(const_cast<char*>(text.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

// After a fork in a threaded program, only system calls are safe.
[[noreturn]] void guard(int lifeline, int other_end) {
  close(other_end);
  dup2(lifeline, STDIN_FILENO);
  close_range(STDIN_FILENO + 1, ~0U, 0);
  char nothing = 0;
  while (read(STDIN_FILENO, &nothing, 1) < 0 && errno == EINTR) continue;
  kill(-getpid(), SIGKILL);
  _exit(0);
}

}  // namespace

Status Job::start_guard() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return fail_with_errno("make", "a pipe");
  const FileDescriptor reading(ends[0]);
  lifeline_ = FileDescriptor(ends[1]);
  const pid_t pid = fork();
  if (pid == 0) guard(ends[0], ends[1]);
  if (pid < 0) return fail_with_errno("start", "a process");
  guard_ = pid;
  setpgid(guard_, guard_);
  return {};
}

void Job::relay_signals() {
  relay_group = guard_;
  struct sigaction action{};
  action.sa_handler = relay;
  action.sa_flags = SA_RESTART;
  for (const int number : kCaught) {
    sigaction(number, nullptr, &old_actions_[number]);
    // One that was ignored, as under nohup, stays so.
    if (old_actions_[number].sa_handler != SIG_IGN) sigaction(number, &action, nullptr);
  }
}

Status Job::start(const std::vector<std::string>& command,
                  const std::map<std::string, std::string>& variables, const Console& console) {
  exit_code_ = kCannotRun;
  const std::vector<std::string> environment = environment_with(variables);
  const std::vector<char*> arguments = pointers_to(command);
  const std::vector<char*> settings = pointers_to(environment);
  const std::array streams{console.in, fileno(console.out), fileno(console.err)};

  // If it were ignored, the exit code would be thrown away.
  const struct sigaction by_default{};
  sigaction(SIGCHLD, &by_default, &old_actions_[SIGCHLD]);
  const BlockedSignals blocked;
  BATON_TRY(start_guard());
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return fail_with_errno("make", "a pipe");
  const FileDescriptor reading(ends[0]);
  FileDescriptor writing(ends[1]);

  const pid_t parent = getpid();
  const pid_t pid = fork();
  if (pid == 0) {
    // This still holds if the guard is killed together with this process.
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (setpgid(0, guard_) == 0 && getppid() == parent) {
      for (int stream = 0; stream < std::ssize(streams); ++stream) dup2(streams[stream], stream);
      blocked.restore();
      execvpe(arguments[0], arguments.data(), settings.data());
    }
    const int reason = errno;
    [[maybe_unused]] const ssize_t written = write(ends[1], &reason, sizeof reason);
    _exit(kCannotRun);
  }
  if (pid < 0) return fail_with_errno("run", command.front());
  command_ = pid;
  relay_signals();
  writing = FileDescriptor(-1);
  if (int reason = 0; read(reading.get(), &reason, sizeof reason) > 0) {
    waitpid(command_, nullptr, 0);
    exit_code_ = reason == ENOENT ? kNotFound : kCannotRun;
    return fail(Code::kInvalidArguments, "cannot run {}: {}", command.front(),
                std::generic_category().message(reason));
  }
  exit_code_.reset();
  return {};
}

std::optional<int> Job::wait(std::chrono::milliseconds patience) {
  const Clock::time_point deadline = Clock::now() + patience;
  while (!exit_code_) {
    int status = 0;
    const pid_t changed = waitpid(command_, &status, WNOHANG | WUNTRACED);
    if (changed != 0 && !WIFSTOPPED(status)) {
      exit_code_ = WIFSIGNALED(status) ? kSignalled + WTERMSIG(status) : WEXITSTATUS(status);
      break;
    }
    if (changed != 0) stopped_by_ = WSTOPSIG(status);
    if (stopped_by_ != 0) resume();
    if (Clock::now() >= deadline) break;
    std::this_thread::sleep_until(std::min(deadline, Clock::now() + kPollInterval));
  }
  return exit_code_;
}

void Job::resume() {
  if (stopped_by_ == SIGSTOP) return;
  if (stopped_by_ != SIGTSTP) {
    // It needs the terminal, which this process can give only while it is in the foreground.
    FileDescriptor terminal(open("/dev/tty", O_RDWR | O_CLOEXEC));
    if (tcgetpgrp(terminal.get()) != getpgrp() || tcsetpgrp(terminal.get(), guard_) != 0) return;
    terminal_ = std::move(terminal);
  }
  stopped_by_ = 0;
  kill(-guard_, SIGCONT);
}

void Job::stop(std::chrono::milliseconds grace) {
  if (guard_ == 0) return;
  kill(-guard_, SIGTERM);
  kill(-guard_, SIGCONT);
  wait(grace);
  kill(-guard_, SIGKILL);
  if (exit_code_) return;
  // It may have left the group.
  kill(command_, SIGKILL);
  waitpid(command_, nullptr, 0);
  exit_code_ = kSignalled + SIGKILL;
}

Job::~Job() {
  if (!exit_code_) stop({});
  relay_group = 0;
  if (terminal_.valid() && tcgetpgrp(terminal_.get()) == guard_) {
    const BlockedSignals blocked;
    tcsetpgrp(terminal_.get(), getpgrp());
  }
  if (guard_ != 0) {
    kill(guard_, SIGKILL);
    waitpid(guard_, nullptr, 0);
  }
  for (const auto& [number, action] : old_actions_) sigaction(number, &action, nullptr);
}

}  // namespace baton::commands
