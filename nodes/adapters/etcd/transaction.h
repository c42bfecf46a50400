// Building etcd's transactions, and reading their outcomes.
#pragma once

#include <string>

#include "etcd.pb.h"

namespace baton::etcd {

using etcdserverpb::Outcome;
using etcdserverpb::Stored;
using etcdserverpb::Transaction;
using Steps = google::protobuf::RepeatedPtrField<Transaction::Step>;

// etcd takes 128 steps in a branch. A nested transaction may have as many as the branch that holds it leaves.
constexpr int kStepsPerBranch = 64;

// The key after all those that start with `prefix`, which ends in a slash.
std::string end_of(std::string prefix);

// An absent key has version and revision 0.
void require_version(Transaction& transaction, std::string key, std::int64_t version);
void require_revision(Transaction& transaction, std::string key, std::int64_t revision);
// An empty value stands for an absent key.
void require_value(Transaction& transaction, std::string key, std::string value);

void get(Steps* steps, std::string key, std::string end = {}, std::int64_t limit = 0);
void put(Steps* steps, std::string key, std::string value);
void erase(Steps* steps, std::string key, std::string end = {});
Transaction& nest(Steps* steps);
// Moves each put into a nested transaction, in its place. etcd charges its quota only for the others.
void nest_puts(Transaction& transaction);

// What the get at this step found. Empty if the key is absent.
const Stored& item_at(const Outcome& outcome, int step);
const Outcome& nested_at(const Outcome& outcome, int step);

}  // namespace baton::etcd
