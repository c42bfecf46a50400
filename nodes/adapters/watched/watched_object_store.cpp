#include "nodes/adapters/watched/watched_object_store.h"

#include <algorithm>

#include "nodes/adapters/objects/give_up.h"
#include "nodes/adapters/objects/pooled_objects.h"

namespace baton::health {
namespace {

using namespace std::chrono_literals;

// It holds the cluster's id, which is never removed.
constexpr const char* kReadFolder = "cluster/";
// S3 charges twelve times as much for a write as for a read. A write also waits for a disk that may be busy.
constexpr Duration kReadInterval = 2s;
constexpr Duration kWriteInterval = 15s;
constexpr Duration kWritePatience = 10s;

std::string folder_of(std::string node) {
  std::ranges::replace(node, ' ', '-');
  return fmt::format("probes/{}/", node);
}

// A call that its caller has cut short says nothing of the store.
template <class T>
Result<T> noted(Outcomes& outcomes, Result<T> result) {
  if (result || !caller_gave_up()) outcomes.note(result);
  return result;
}

}  // namespace

WatchedObjectStore::WatchedObjectStore(Loop& loop, Board& board, ObjectStore& store,
                                       std::string_view location)
    : loop_(loop),
      store_(store),
      folder_(folder_of(board.node())),
      monitor_(
          loop, board, pb::StoreHealth::OBJECT_STORE, location,
          {[this](Done<> done) { run([this] { return try_reading(); }, std::move(done)); }, kReadInterval},
          {[this](Done<> done) {
             std::string name = fmt::format("{}{:016x}", folder_, loop_.random());
             run([this, name = std::move(name)] { return try_writing(name); }, std::move(done));
           },
           kWriteInterval, kWritePatience}) {}

Status WatchedObjectStore::put(const std::string& name, const std::filesystem::path& source) {
  return noted(*monitor_.writes(), store_.put(name, source));
}

Status WatchedObjectStore::read(const std::string& name, std::uint64_t offset, std::span<char> buffer) {
  return noted(*monitor_.reads(), store_.read(name, offset, buffer));
}

Result<std::vector<std::string>> WatchedObjectStore::list(const std::string& prefix) {
  return noted(*monitor_.reads(), store_.list(prefix));
}

void WatchedObjectStore::run(std::function<Status()> probe, Done<> done) {
  workers_.run([this, probe = std::move(probe), done = std::move(done)]() mutable {
    const GiveUpWhen stopped([this] { return stopping_.load(); });
    loop_.post([done = std::move(done), status = probe()] { done(status); });
  });
}

// A store whose objects have vanished lists without an error, so once it knows a name it keeps to that.
Status WatchedObjectStore::try_reading() {
  if (known_.empty()) {
    const auto names = store_.list(kReadFolder);
    BATON_TRY(names);
    if (!names->empty()) known_ = names->front();
    return {};
  }
  char byte = 0;
  return store_.read(known_, 0, {&byte, 1});
}

Status WatchedObjectStore::try_writing(const std::string& name) {
  if (!std::exchange(swept_, false)) {
    const auto left = store_.list(folder_);
    BATON_TRY(left);
    for (const std::string& each : *left) BATON_TRY(store_.remove(each));
  }
  BATON_TRY(put_mark(store_, name));
  BATON_TRY(store_.remove(name));
  swept_ = true;
  return {};
}

}  // namespace baton::health
