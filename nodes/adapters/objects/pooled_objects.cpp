#include "nodes/adapters/objects/pooled_objects.h"

#include <sys/mman.h>

#include "nodes/adapters/objects/give_up.h"
#include "nodes/adapters/posix/file_descriptor.h"
#include "nodes/adapters/posix/system_error.h"

namespace baton {
namespace {

constexpr int kThreads = 2;
constexpr std::string_view kMarkText = "baton 1\n";

}  // namespace

Status put_mark(ObjectStore& store, const std::string& name) {
  const FileDescriptor file(memfd_create("mark", MFD_CLOEXEC));
  if (file.get() < 0 || write(file.get(), kMarkText.data(), kMarkText.size()) != std::ssize(kMarkText))
    return fail_with_errno("write", "a file in memory");
  return store.put(name, fmt::format("/proc/self/fd/{}", file.get()));
}

PooledObjects::PooledObjects(Loop& loop, ObjectStore& store) : loop_(loop), store_(store), pool_(kThreads) {}

PooledObjects::~PooledObjects() { stopping_ = true; }

template <class T>
void PooledObjects::run(std::function<Result<T>()> work, Done<T> done) {
  pool_.run([this, work = std::move(work), done = lifetime_.guard(std::move(done))]() mutable {
    const GiveUpWhen stopped([this] { return stopping_.load(); });
    Result<T> result;
    if (!stopping_) result = work();
    // Even a cancelled callback goes back to the loop, where what it holds may be destroyed.
    loop_.post([done = std::move(done), result = std::move(result)]() mutable { done(std::move(result)); });
  });
}

void PooledObjects::list(std::string prefix, Done<std::vector<std::string>> done) {
  run<std::vector<std::string>>([this, prefix = std::move(prefix)] { return store_.list(prefix); },
                                std::move(done));
}

void PooledObjects::remove(std::vector<std::string> names, Done<> done) {
  run<void>(
      [this, names = std::move(names)] {
        Status outcome;
        for (const std::string& name : names) {
          if (stopping_) break;
          Status removed = store_.remove(name);
          if (outcome) outcome = std::move(removed);
        }
        return outcome;
      },
      std::move(done));
}

void PooledObjects::mark(const std::string& name, const Done<>& done) {
  run<void>([this, name] { return put_mark(store_, name); }, done);
}

}  // namespace baton
