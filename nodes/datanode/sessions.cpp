#include "nodes/datanode/sessions.h"

#include <algorithm>

#include "nodes/table/row_merge.h"

namespace baton::datanode {

Sessions::Sessions(const pb::Checkpoint& checkpoint) : most_fields_(checkpoint.most_fields()) {
  for (const pb::Session& saved : checkpoint.sessions()) {
    Session& session = sessions_[saved.client()] = {saved.floor(), {}, {saved.last_entry()}};
    for (const std::uint64_t sequence : saved.applied()) session.applied.try_emplace(sequence);
    for (const pb::Write& write : saved.outcomes()) session.applied[write.sequence()] = write.outcome();
  }
}

const pb::Outcome* Sessions::outcome_of(const pb::Write& write) const {
  static const pb::Outcome forgotten = [] {
    pb::Outcome outcome;
    outcome.set_kind(pb::Outcome::FORGOTTEN);
    return outcome;
  }();
  const auto session = sessions_.find(write.client());
  if (session == sessions_.end()) return nullptr;
  if (write.sequence() < session->second.floor) return &forgotten;
  const auto applied = session->second.applied.find(write.sequence());
  return applied == session->second.applied.end() ? nullptr : &applied->second;
}

bool Sessions::admit(const pb::Write& write, EntryId id) {
  if (sessions_.size() >= kMaxClients && !sessions_.contains(write.client())) {
    sessions_.erase(std::ranges::min_element(sessions_, {},
                                             [](const auto& each) { return each.second.last_entry.value; }));
  }
  most_fields_ = std::max(most_fields_, table::most_fields_in(write.mutations()));
  Session& session = sessions_[write.client()];
  session.last_entry = id;
  session.floor = std::max(session.floor, write.floor());
  session.applied.erase(session.applied.begin(), session.applied.lower_bound(session.floor));
  return write.sequence() >= session.floor &&
         session.applied.try_emplace(write.sequence(), write.outcome()).second;
}

void Sessions::save(pb::Checkpoint& checkpoint) const {
  checkpoint.set_most_fields(most_fields_);
  for (const auto& [client, session] : sessions_) {
    pb::Session& saved = *checkpoint.add_sessions();
    saved.set_client(client);
    saved.set_floor(session.floor);
    for (const auto& [sequence, outcome] : session.applied) {
      saved.add_applied(sequence);
      if (outcome.ByteSizeLong() == 0) continue;
      pb::Write& write = *saved.add_outcomes();
      write.set_sequence(sequence);
      *write.mutable_outcome() = outcome;
    }
    saved.set_last_entry(session.last_entry.value);
  }
}

}  // namespace baton::datanode
