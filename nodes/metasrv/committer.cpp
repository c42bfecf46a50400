#include "nodes/metasrv/committer.h"

#include "nodes/base/logging.h"

namespace baton::metasrv {
namespace {

constexpr Duration kRetryDelay = std::chrono::milliseconds(50);

}  // namespace

void Committer::try_commit(Changes changes, std::function<void(bool)> done) {
  auto answered = [this, changes, done = std::move(done)](const Result<MetaStore::Outcome>& outcome) {
    if (!outcome) return retry(outcome.error(), [this, changes, done] { try_commit(changes, done); });
    complaint_.clear();
    if (*outcome == MetaStore::Outcome::kDeposed) {
      return give_up({Code::kUnavailable, "another metasrv has been elected"});
    }
    done(*outcome == MetaStore::Outcome::kCommitted);
  };
  store_.commit(std::move(changes), lifetime_.guard(std::move(answered)));
}

void Committer::commit(Changes changes, std::function<void()> done) {
  auto answered = [this, first = changes.front(), done = std::move(done)](bool committed) {
    if (committed) return done();
    get(first.key, [this, first, done](const MetaStore::Item& item) {
      if (first.expected && item.version == *first.expected + 1 && item.value == first.value) return done();
      give_up({Code::kUnavailable, fmt::format("something else has written the metadata key {}", first.key)});
    });
  };
  try_commit(std::move(changes), std::move(answered));
}

void Committer::get(const std::string& key, std::function<void(const MetaStore::Item&)> done) {
  store_.get(key, lifetime_.guard([this, key, done = std::move(done)](const Result<MetaStore::Item>& item) {
    if (!item) return retry(item.error(), [this, key, done] { get(key, done); });
    done(*item);
  }));
}

void Committer::retry(const Error& error, Loop::Task again) {
  if (std::exchange(complaint_, error.message) != error.message) {
    logging::warn("the metadata store has failed, and is being retried: {}", error.message);
  }
  loop_.schedule(kRetryDelay, lifetime_.guard(std::move(again)));
}

}  // namespace baton::metasrv
