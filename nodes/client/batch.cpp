#include "nodes/client/batch.h"

namespace baton {
namespace {

void copy(const Cells& cells, google::protobuf::RepeatedPtrField<pb::BatchRequest::Cell>* out) {
  for (const Cell& cell : cells) {
    pb::BatchRequest::Cell& added = *out->Add();
    added.set_column(cell.column);
    *added.mutable_value() = cell.value;
  }
}

}  // namespace

ConditionalBatch::ConditionalBatch(std::string table, std::string database) {
  request_.set_table(std::move(table));
  request_.set_database(std::move(database));
}

ConditionalBatch& ConditionalBatch::put(const Cells& row) {
  copy(row, request_.add_mutations()->mutable_row());
  return *this;
}

ConditionalBatch& ConditionalBatch::erase(const Cells& key) {
  pb::BatchRequest::Mutation& mutation = *request_.add_mutations();
  copy(key, mutation.mutable_row());
  mutation.set_is_delete(true);
  return *this;
}

ConditionalBatch& ConditionalBatch::if_absent(const Cells& key) {
  pb::BatchRequest::Condition& condition = *request_.add_conditions();
  copy(key, condition.mutable_key());
  condition.set_absent(true);
  return *this;
}

ConditionalBatch& ConditionalBatch::if_exists(const Cells& key) { return if_equal(key, {}); }

ConditionalBatch& ConditionalBatch::if_equal(const Cells& key, const Cells& values) {
  pb::BatchRequest::Condition& condition = *request_.add_conditions();
  copy(key, condition.mutable_key());
  copy(values, condition.mutable_equal());
  return *this;
}

ConditionalBatch& ConditionalBatch::under(const HeldLock& lock) {
  *request_.add_locks() = token_of(lock);
  return *this;
}

pb::LockToken token_of(const HeldLock& lock) {
  pb::LockToken token;
  token.mutable_lock()->set_name(lock.name);
  token.mutable_lock()->set_region(lock.region);
  token.set_token(lock.token);
  return token;
}

}  // namespace baton
