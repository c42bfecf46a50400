#include "nodes/adapters/etcd/transaction.h"

namespace baton::etcd {
namespace {

Transaction::Test& add_test(Transaction& transaction, std::string key, Transaction::Test::Target target) {
  Transaction::Test& test = *transaction.add_tests();
  test.set_key(std::move(key));
  test.set_target(target);
  return test;
}

const Outcome::Answer& answer_at(const Outcome& outcome, int step) {
  return step < outcome.answers_size() ? outcome.answers(step) : Outcome::Answer::default_instance();
}

}  // namespace

std::string end_of(std::string prefix) {
  ++prefix.back();
  return prefix;
}

void require_version(Transaction& transaction, std::string key, std::int64_t version) {
  add_test(transaction, std::move(key), Transaction::Test::VERSION).set_version(version);
}

void require_revision(Transaction& transaction, std::string key, std::int64_t revision) {
  add_test(transaction, std::move(key), Transaction::Test::MOD_REVISION).set_mod_revision(revision);
}

void require_value(Transaction& transaction, std::string key, std::string value) {
  if (value.empty()) return require_version(transaction, std::move(key), 0);
  add_test(transaction, std::move(key), Transaction::Test::VALUE).set_value(std::move(value));
}

void get(Steps* steps, std::string key, std::string end, std::int64_t limit) {
  Transaction::Get& step = *steps->Add()->mutable_get();
  step.set_key(std::move(key));
  step.set_end(std::move(end));
  step.set_limit(limit);
}

void put(Steps* steps, std::string key, std::string value) {
  Transaction::Put& step = *steps->Add()->mutable_put();
  step.set_key(std::move(key));
  step.set_value(std::move(value));
}

void erase(Steps* steps, std::string key, std::string end) {
  etcdserverpb::Span& step = *steps->Add()->mutable_erase();
  step.set_key(std::move(key));
  step.set_end(std::move(end));
}

Transaction& nest(Steps* steps) { return *steps->Add()->mutable_nested(); }

void nest_puts(Transaction& transaction) {
  for (Steps* branch : {transaction.mutable_then(), transaction.mutable_otherwise()}) {
    for (Transaction::Step& step : *branch) {
      if (!step.has_put()) continue;
      Transaction nested;
      nested.add_then()->Swap(&step);
      *step.mutable_nested() = std::move(nested);
    }
  }
}

const Stored& item_at(const Outcome& outcome, int step) {
  const Outcome::Found& found = answer_at(outcome, step).found();
  return found.items().empty() ? Stored::default_instance() : found.items(0);
}

const Outcome& nested_at(const Outcome& outcome, int step) { return answer_at(outcome, step).nested(); }

}  // namespace baton::etcd
