#include "nodes/datanode/sessions.h"

#include <algorithm>

namespace baton::datanode {

Sessions::Sessions(const pb::Checkpoint& checkpoint) {
  for (const pb::Session& saved : checkpoint.sessions()) {
    sessions_[saved.client()] = {
        saved.floor(), {saved.applied().begin(), saved.applied().end()}, {saved.last_entry()}};
  }
}

bool Sessions::admit(const pb::Write& write, EntryId id) {
  if (sessions_.size() >= kMaxClients && !sessions_.contains(write.client())) {
    sessions_.erase(std::ranges::min_element(sessions_, {},
                                             [](const auto& each) { return each.second.last_entry.value; }));
  }
  Session& session = sessions_[write.client()];
  session.last_entry = id;
  session.floor = std::max(session.floor, write.floor());
  session.applied.erase(session.applied.begin(), session.applied.lower_bound(session.floor));
  return write.sequence() >= session.floor && session.applied.insert(write.sequence()).second;
}

void Sessions::save(pb::Checkpoint& checkpoint) const {
  for (const auto& [client, session] : sessions_) {
    pb::Session& saved = *checkpoint.add_sessions();
    saved.set_client(client);
    saved.set_floor(session.floor);
    saved.mutable_applied()->Add(session.applied.begin(), session.applied.end());
    saved.set_last_entry(session.last_entry.value);
  }
}

}  // namespace baton::datanode
