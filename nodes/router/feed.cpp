#include "nodes/router/feed.h"

#include "nodes/ports/discard.h"
#include "nodes/ports/mutations.h"

namespace baton::router {

// A snapshot that stayed on one state for long would end behind the trim.
constexpr Duration kCursorLife = std::chrono::seconds(1);

Feed::Feed(Loop& loop, Router& router, const FeedStart& start, std::uint32_t page_bytes)
    : loop_(loop),
      router_(router),
      region_(start.region),
      page_bytes_(page_bytes),
      from_now_(!start.position),
      may_snapshot_(start.position == Position{}),
      position_(start.position.value_or(Position{})) {}

void Feed::next(Done<Changes> done) {
  done_ = std::move(done);
  std::exchange(opened_, true) ? advance() : open();
}

void Feed::close() {
  if (cursor_ != 0) router_.close_cursor(region_, std::exchange(cursor_, 0));
}

// A read of nothing stands at or after every position that has been given out.
void Feed::open() {
  router_.scan(region_, {}, lifetime_.guard([this](const Result<pb::Page>& page) {
    if (!page) return finish(fail(page.error()));
    if (from_now_) position_.entry = {page->applied()};
    if (position_.entry.value < 0 ||
        position_.entry.value > page->applied() - (position_.index > 0 ? 1 : 0)) {
      return finish(fail(Code::kBadPosition, "the position is at entry {} of region {}, whose log ends at {}",
                         position_.entry.value, region_.value, page->applied()));
    }
    finish(Changes{region_, {}, position_});
  }));
}

void Feed::advance() {
  Changes out{region_};
  if (changes_) {
    if (const Status taken = take_changes(out); !taken) return finish(fail(taken.error()));
  } else if (position_.snapshot_from && !rows_) {
    return fetch_rows();
  } else if (rows_ && position_.entry.value >= rows_->applied()) {
    take_rows(out);
  } else {
    return fetch_changes();
  }
  may_snapshot_ = may_snapshot_ && out.changes.empty();
  out.after = position_;
  finish(std::move(out));
}

void Feed::fetch_changes() {
  pb::Watch watch;
  watch.set_after(position_.entry.value);
  watch.set_page_bytes(page_bytes_);
  router_.watch(region_, watch, lifetime_.guard([this](Result<pb::ChangePage> page) {
    if (page) {
      changes_ = std::move(*page);
      next_entry_ = 0;
    } else if (page.error().code == Code::kPositionGone && std::exchange(may_snapshot_, false)) {
      position_ = {.snapshot_from = ""};
    } else {
      return finish(fail(page.error()));
    }
    advance();
  }));
}

void Feed::fetch_rows() {
  if (loop_.now() >= cursor_opened_ + kCursorLife) close();
  if (cursor_ == 0) cursor_opened_ = loop_.now();
  pb::Scan scan;
  scan.add_ranges();
  scan.set_page_bytes(page_bytes_);
  scan.set_cursor(cursor_);
  scan.set_resume_key(position_.snapshot_from.value_or(""));
  router_.scan(region_, std::move(scan), lifetime_.guard([this](Result<pb::Page> page) {
    if (!page) return finish(fail(page.error()));
    if (position_.snapshot_from == "") position_ = {{page->applied()}, 0, ""};
    cursor_ = page->cursor();
    rows_ = std::move(*page);
    advance();
  }));
}

Status Feed::take_changes(Changes& out) {
  const std::int64_t through = std::min(changes_->through(), rows_ ? rows_->applied() : changes_->through());
  for (std::size_t bytes = 0; next_entry_ < changes_->entries_size();) {
    const pb::ChangePage::Entry& entry = changes_->entries(next_entry_);
    if (entry.id() > through) break;
    if (bytes >= page_bytes_) return {};
    if (!rest_) {
      rest_ = entry.mutations();
      for (std::uint64_t had = 0; had < position_.index && take_mutation(*rest_);) ++had;
      if (position_.index > 0 && entry.id() != position_.entry.value + 1) rest_ = "";
    }
    const auto mutation = take_mutation(*rest_);
    if (!mutation)
      return fail(Code::kBadPosition, "the position is not one that region {} has given", region_.value);
    const bool is_last = rest_->empty();
    position_.entry = {is_last ? entry.id() : entry.id() - 1};
    position_.index = is_last ? 0 : position_.index + 1;
    if (is_last) {
      rest_.reset();
      ++next_entry_;
    }
    if (position_.snapshot_from && mutation->key >= *position_.snapshot_from) continue;
    bytes += mutation->key.size() + mutation->value.value_or("").size();
    out.changes.push_back(
        {std::string(mutation->key), std::optional<std::string>(mutation->value), false, position_});
  }
  position_.entry = {through};
  const std::size_t bytes = changes_->ByteSizeLong();
  discard(loop_, std::exchange(changes_, std::nullopt), bytes);
  return {};
}

void Feed::take_rows(Changes& out) {
  for (std::string_view rest = rows_->rows(); const auto row = take_mutation(rest);) {
    position_.snapshot_from = std::string(row->key) + '\0';
    out.changes.push_back({std::string(row->key), std::optional<std::string>(row->value), true, position_});
  }
  position_.snapshot_from = rows_->more() ? std::optional(rows_->resume_key()) : std::nullopt;
  if (!out.changes.empty()) out.changes.back().after = position_;
  rows_.reset();
}

void Feed::finish(Result<Changes> result) { std::exchange(done_, nullptr)(std::move(result)); }

}  // namespace baton::router
