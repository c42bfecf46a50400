#include "nodes/metasrv/mender.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include "baton/v1/entry.pb.h"
#include "nodes/base/logging.h"
#include "nodes/base/names.h"

namespace baton::metasrv {
namespace {

void take_highest(pb::ChangeConfig& highest, const std::string& bytes) {
  pb::LogEntry entry;
  if (!entry.ParseFromString(bytes)) return;
  const pb::ChangeConfig& config = entry.has_checkpoint() ? entry.checkpoint().config() : entry.config();
  if (config.epoch() > highest.epoch()) highest = config;
}

}  // namespace

Mender::Mender(const Ports& ports, const Snapshot& snapshot, Done<> done)
    : ports_(ports),
      done_(std::move(done)),
      databases_{kDefaultDatabase},
      next_table_id_(snapshot.next_table_id()) {
  for (const Stored& each : snapshot.all(pb::MetaRecord::kDatabase))
    databases_.insert(each.record.database());
  for (const Stored& each : snapshot.all(pb::MetaRecord::kTable))
    tables_[each.record.table().id()] = each.record.table();
  for (const Stored& each : snapshot.all(pb::MetaRecord::kRoute))
    routes_[{each.record.route().route().region()}] = each.record.route();
  ports_.objects.list("regions/", lifetime_.guard([this](const Result<std::vector<std::string>>& names) {
    if (!names) return finish(fail(names.error()));
    take_objects(*names);
    next_table();
  }));
}

void Mender::take_objects(const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    const std::vector<std::string> parts = absl::StrSplit(name, '/');
    RegionId region;
    if (parts.size() < 3 || !absl::SimpleAtoi(parts[1], &region.value)) continue;
    object_epochs_[region] = std::max(object_epochs_[region], object_epoch(name).value_or(Epoch{}));
  }
}

// The tables that the metadata has, and then each next id until neither store has heard of one.
void Mender::next_table() {
  const std::int64_t id = tables_.empty() ? next_table_id_ : tables_.begin()->first;
  ask_log(ports_.log, id, lifetime_.guard([this, id](const Result<Testimony>& log) {
    if (!log) return finish(fail(log.error()));
    if (id == next_table_id_) {
      if (!log->is_used && object_epochs_.lower_bound(region_id(id, 0)) == object_epochs_.end()) {
        changes_.push_back(erase(kOutdatedKey));
        return commit_next();
      }
      pb::MetaRecord counter;
      counter.set_next_table_id(++next_table_id_);
      changes_.push_back(put(kCounterKey, std::move(counter), std::nullopt));
    }
    mend_table(id, *log);
    next_region();
  }));
}

void Mender::mend_table(std::int64_t id, const Testimony& log) {
  const auto stored = tables_.extract(id);
  const bool is_newer = log.table.version() > (stored ? stored.mapped().version() : 0);
  if (!stored && !is_newer) {
    if (!log.is_dropped)
      logging::warn("table {} has no definition left; its data is kept, and its id is skipped", id);
    return;
  }
  const pb::Table& table = is_newer ? log.table : stored.mapped();
  if (!log.is_dropped) regions_ = regions_of(table);
  if (!log.is_dropped && !is_newer) return;

  logging::warn("the table {}.{} is {}, as the log says", table.database(), table.name(),
                is_newer ? "brought up to date" : "dropped");
  pb::MetaRecord record;
  if (databases_.insert(table.database()).second) {
    record.set_database(table.database());
    changes_.push_back(put(database_key(table.database()), record, std::nullopt));
  }
  *(is_newer ? record.mutable_table() : record.mutable_dropped_table()) = table;
  changes_.push_back(put(table_key(id), std::move(record), std::nullopt));
}

void Mender::next_region() {
  if (regions_.empty()) return next_table();
  const RegionId region = regions_.back();
  regions_.pop_back();
  ports_.log.head(region, lifetime_.guard([this, region](const Result<LogHead>& head) {
    if (head) return read_log(region, *head);
    is_retriable(head.error().code) ? finish(fail(head.error())) : mend_route(region, {});
  }));
}

void Mender::read_log(RegionId region, const LogHead& head) {
  const auto highest = std::make_shared<pb::ChangeConfig>();
  take_highest(*highest, head.checkpoint_entry);
  if (head.checkpoint == head.last) return mend_route(region, *highest);
  tail_ = ports_.log.tail(
      region, head.checkpoint + 1,
      {.on_entry =
           [this, region, highest, last = head.last](EntryId id, const std::string& bytes) {
             take_highest(*highest, bytes);
             if (id == last) mend_route(region, pb::ChangeConfig(*highest));
           },
       .on_trimmed =
           [this] { finish(fail(Code::kUnavailable, "a log was trimmed while it was being read")); },
       .on_error = [this, region,
                    highest](const Error&) { mend_route(region, pb::ChangeConfig(*highest)); }});
}

// The result is what a rollback leaves: an idle route whose leader is to take up a new epoch.
void Mender::mend_route(RegionId region, const pb::ChangeConfig& config) {
  tail_.reset();
  const pb::RouteRecord& stored = routes_[region];
  const auto in_objects = object_epochs_.find(region);
  const std::int64_t known =
      std::max(config.epoch(), in_objects != object_epochs_.end() ? in_objects->second.value : 0);
  const bool is_anothers = config.epoch() != 0 && config.epoch() == stored.route().epoch() &&
                           find_peer(stored, {config.writer().replica()}) == nullptr;
  if (known > stored.route().epoch() || is_anothers) {
    logging::warn("region {}: its epoch is raised from {} to {}", region.value, stored.route().epoch(),
                  known + 1);
    pb::MetaRecord record;
    record.mutable_route()->set_followers_wanted(stored.followers_wanted());
    *record.mutable_route()->mutable_reached() = stored.reached();
    pb::Route& route = *record.mutable_route()->mutable_route();
    route.set_region(region.value);
    route.set_epoch(known + 1);
    route.set_leader_epoch(known + 1);
    *route.mutable_leader() = config.has_writer() ? config.writer() : stored.route().leader();
    changes_.push_back(put(route_key(region), std::move(record), std::nullopt));
  }
  next_region();
}

void Mender::commit_next() {
  if (changes_.empty()) return finish({});
  ports_.store.commit({changes_.front()}, lifetime_.guard([this](const Result<MetaStore::Outcome>& outcome) {
    if (!outcome) return finish(fail(outcome.error()));
    if (*outcome != MetaStore::Outcome::kCommitted)
      return finish(fail(Code::kUnavailable, "another metasrv has won"));
    changes_.pop_front();
    commit_next();
  }));
}

void Mender::finish(const Status& status) { std::exchange(done_, nullptr)(status); }

}  // namespace baton::metasrv
