#include "nodes/adapters/etcd/etcd_meta_store.h"

#include "nodes/adapters/etcd/election.h"
#include "nodes/base/logging.h"

namespace baton::etcd {
namespace {

constexpr int kThreads = 4;
constexpr std::int64_t kPageItems = 512;
constexpr const char* kFormat = "1";
constexpr Duration kTidyInterval = std::chrono::seconds(1);
constexpr Duration kComplaintInterval = std::chrono::seconds(10);

class Store final : public EtcdMetaStore {
 public:
  Store(Loop& loop, const std::shared_ptr<Members>& members, Options options)
      : loop_(loop),
        items_(members->prefix() + "meta/items/"),
        session_(members),
        space_(members, "meta/format", kFormat),
        election_(loop, members, space_, std::move(options)),
        timer_(loop) {
    tidy_later();
  }
  ~Store() override { session_.interrupt(); }

  void campaign(Done<> done) override { election_.campaign(std::move(done)); }
  Instant office_until() const override { return election_.office_until(); }
  std::string leader() const override { return election_.leader(); }

  // Only the holder of the office writes, and it loads first, so its pages are of one moment.
  void load(Done<std::vector<Item>> done) override {
    run<std::vector<Item>>([this] { return load_pages(); }, std::move(done));
  }

  void get(std::string key, Done<Item> done) override {
    Transaction ask;
    etcd::get(ask.mutable_then(), items_ + key);
    run<Item>(
        [this, ask, key] {
          return session_.read(ask).map([&](const etcd::Outcome& outcome) {
            return Item{key, item_at(outcome, 0).value(), {item_at(outcome, 0).version()}};
          });
        },
        std::move(done));
  }

  void commit(std::vector<Change> changes, Done<Outcome> done) override {
    run<Outcome>(
        [this, transaction = plan(std::move(changes))] {
          return session_.write(transaction).map([](const etcd::Outcome& outcome) {
            if (outcome.passed()) return Outcome::kCommitted;
            return nested_at(outcome, 0).passed() ? Outcome::kConflict : Outcome::kDeposed;
          });
        },
        std::move(done));
  }

 private:
  template <class T>
  void run(std::function<Result<T>()> work, Done<T> done) {
    workers_.run([this, work = std::move(work), done = lifetime_.guard(std::move(done))]() mutable {
      loop_.post([done = std::move(done), result = work()]() mutable { done(std::move(result)); });
    });
  }

  // The changes go in nested groups, since one branch takes few steps.
  Transaction plan(std::vector<Change> changes) const {
    Transaction transaction;
    election_.require_term(transaction);
    election_.require_term(nest(transaction.mutable_otherwise()));
    Steps* group = nullptr;
    for (Change& change : changes) {
      if (group == nullptr || group->size() == kStepsPerBranch)
        group = nest(transaction.mutable_then()).mutable_then();
      const std::string key = items_ + change.key;
      if (change.expected) require_version(transaction, key, change.expected->value);
      change.value ? put(group, key, std::move(*change.value)) : erase(group, key);
    }
    return transaction;
  }

  Result<std::vector<Item>> load_pages() {
    std::vector<Item> items;
    for (bool more = true; more;) {
      Transaction ask;
      etcd::get(ask.mutable_then(), items.empty() ? items_ : items_ + items.back().key + '\0', end_of(items_),
                kPageItems);
      const auto outcome = session_.read(ask);
      BATON_TRY(outcome);
      more = false;
      for (const auto& answer : outcome->answers()) {
        more = answer.found().more();
        for (const Stored& item : answer.found().items())
          items.push_back({item.key().substr(items_.size()), item.value(), {item.version()}});
      }
    }
    return items;
  }

  void tidy_later() {
    timer_.start(kTidyInterval, [this] {
      run<void>([this] { return space_.tidy(session_); },
                [this](const Status& status) {
                  if (!status && loop_.now() >= quiet_until_) {
                    quiet_until_ = loop_.now() + kComplaintInterval;
                    logging::warn("{}", status.error().message);
                  }
                  tidy_later();
                });
    });
  }

  Loop& loop_;
  const std::string items_;
  Session session_;
  Space space_;
  Election election_;
  Instant quiet_until_;
  Timer timer_;
  Lifetime lifetime_;
  WorkerPool workers_{kThreads};
};

}  // namespace
}  // namespace baton::etcd

baton::Result<std::unique_ptr<baton::EtcdMetaStore>> baton::EtcdMetaStore::open(Loop& loop,
                                                                                const std::string& url,
                                                                                Options options) {
  const auto members = etcd::Members::open(url);
  BATON_TRY(members);
  return std::make_unique<etcd::Store>(loop, *members, std::move(options));
}
