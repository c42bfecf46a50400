#include "nodes/health/board.h"

#include <algorithm>

#include "nodes/base/logging.h"

namespace baton::health {

int Board::add(pb::StoreHealth::Kind kind, std::string name) {
  const auto before = std::ranges::count(stores_, kind, &pb::StoreHealth::kind);
  pb::StoreHealth& store = *stores_.Add();
  store.set_kind(kind);
  store.set_number(static_cast<int>(before) + 1);
  store.set_name(std::move(name));
  ++version_;
  return stores_.size() - 1;
}

void Board::set(int place, const std::string& error, WallTime now) {
  pb::StoreHealth& store = stores_[place];
  const bool worked = store.status() == pb::StoreHealth::ALIVE;
  if (worked ? error.empty() : error == store.error()) return;
  ++version_;
  const std::int64_t now_us = now.time_since_epoch().count();
  if (error.empty()) {
    store.set_status(pb::StoreHealth::ALIVE);
    store.set_until_us(now_us);
    return logging::info("{} works again, after {} ms", title_of(store), (now_us - store.since_us()) / 1000);
  }
  store.set_error(error);
  if (!worked) return;
  store.set_status(pb::StoreHealth::DEAD);
  store.set_since_us(now_us);
  store.set_until_us(0);
  logging::warn("{} is failing: {}", title_of(store), error);
}

}  // namespace baton::health
