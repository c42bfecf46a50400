#include <gtest/gtest.h>

#include "nodes/base/limits.h"
#include "nodes/ports/mutations.h"
#include "nodes/table/batch.h"
#include "nodes/table/row_codec.h"
#include "tests/merge/region.h"
#include "tests/support/must.h"

namespace baton::merge {
namespace {

using table::MergeMode;
using table::Value;
using testing::MergingRegion;
using testing::must;
using Cells = std::map<std::size_t, Value>;  // By field.

constexpr std::size_t kFirstField = 2;
constexpr std::size_t kMostFields = 10;
constexpr std::size_t kText = 2;

pb::DataType type_of(std::size_t field) { return std::array{pb::INT64, pb::FLOAT64, pb::STRING}[field % 3]; }

// (id, ts) and so many fields. With `defaults`, every other field of integers has one.
table::SchemaPtr schema_with(std::size_t fields, bool defaults = false) {
  auto table = std::make_shared<pb::Table>();
  table->add_key(0);
  for (std::size_t index = 0; index < kFirstField + fields; ++index) {
    pb::Column& column = *table->add_columns();
    column.set_name(fmt::format("c{}", index));
    column.set_type(index == 0   ? pb::INT64
                    : index == 1 ? pb::TIMESTAMP_NANOSECOND
                                 : type_of(index - kFirstField));
    column.set_role(index == 0 ? pb::Column::KEY : index == 1 ? pb::Column::TIME_INDEX : pb::Column::FIELD);
    if (defaults && index >= kFirstField && (index - kFirstField) % 6 == 0)
      column.mutable_default_value()->set_integer(-7);
  }
  return must(table::Schema::compile(table));
}

struct Change {
  std::int64_t id;
  std::int64_t time;
  std::optional<Cells> cells;  // None deletes the row.
};

RegionWrite encode(const table::SchemaPtr& schema, const std::vector<Change>& changes,
                   MergeMode mode = MergeMode::kLastNonNull) {
  table::Batch batch(schema, 0, mode);
  for (const auto& [id, time, cells] : changes) {
    must(batch.set(0, id));
    must(batch.set(1, time));
    for (const auto& [field, value] : cells.value_or(Cells{})) must(batch.set(kFirstField + field, value));
    must(cells ? batch.end_row() : batch.erase(0, must(batch.encode_row(/*key_only=*/true)).key));
  }
  return batch.take().at(0);
}

std::string text_of(std::span<const Value> row) {
  std::string text;
  for (const Value& value : row) text += table::to_literal(value) + " ";
  return text;
}

// Random writes from senders of every version of a table, which overtake each other while rows are read.
class Trial {
 public:
  explicit Trial(unsigned seed) : random_(seed), region_(std::array{0, 1000, 1 << 20}[seed % 3]) {
    region_.whim = &random_;
    for (std::size_t fields = 1; fields <= kMostFields; ++fields)
      schemas_.push_back(schema_with(fields, seed % 2 == 0));
  }

  void step() {
    const std::size_t choice = below(100);
    if (choice < 25 && waiting_.size() < 12) return send();
    if (choice < 65) return offer();
    if (choice < 97) return region_.read();
    if (choice < 98) return void(region_.merger->age());
    if (choice < 99) return void(versions_ = std::min(versions_ + 4, kMostFields));
    for (Sent& sent : waiting_) sent.write = {std::move(sent.write.sent)};
    region_.restart();
  }

  std::vector<std::string> stored() const {
    std::vector<std::string> rows;
    rows.reserve(region_.rows.size());
    table::RowDecoder decoder(*schemas_.back());
    for (const auto& [key, value] : region_.rows) rows.push_back(text_of(must(decoder.decode(key, value))));
    return rows;
  }

  std::vector<std::string> expected() const {
    std::vector<std::string> rows;
    rows.reserve(model_.size());
    for (const auto& [key, row] : model_) rows.push_back(text_of(row));
    return rows;
  }

  int made = 0;
  int most_tries = 0;

 private:
  struct Sent {
    std::vector<Change> changes;
    MergingRegion::Write write;
  };

  std::size_t below(std::size_t bound) { return random_() % bound; }

  Value any_value(std::size_t field) {
    static const std::string letters(600, 'x');
    const auto number = static_cast<std::int64_t>(below(1000));
    if (below(8) == 0) return table::Null{};
    if (type_of(field) == pb::INT64) return number;
    if (type_of(field) == pb::FLOAT64) return static_cast<double>(number);
    return table::Text{std::string_view(letters).substr(0, below(10) == 0 ? letters.size() : below(5))};
  }

  std::int64_t any_time() {
    const std::size_t choice = below(20);
    if (choice < 2) return choice == 0 ? INT64_MIN : INT64_MAX;
    return choice < 12 ? now_ += static_cast<std::int64_t>(below(3))
                       : now_ - static_cast<std::int64_t>(below(30));
  }

  void send() {
    const std::size_t fields = 1 + below(versions_);
    std::vector<Change> changes(1 + below(8));
    for (auto& [id, time, cells] : changes) {
      id = static_cast<std::int64_t>(below(3));
      time = any_time();
      if (below(10) == 0) continue;
      cells.emplace();
      for (std::size_t field = 0; field < fields; ++field) {
        if (below(3) > 0) (*cells)[field] = any_value(field);
      }
    }
    const MergeMode mode = below(6) == 0 ? MergeMode::kLastRow : MergeMode::kLastNonNull;
    waiting_.push_back({changes, {encode(schemas_[fields - 1], changes, mode)}});
  }

  void offer() {
    if (waiting_.empty()) return;
    const auto sent = waiting_.begin() + static_cast<std::ptrdiff_t>(below(waiting_.size()));
    if (sent->write.lookup && !sent->write.lookup->is_done()) return;
    const Verdict::Kind kind = region_.offer(sent->write);
    most_tries = std::max(most_tries, sent->write.tries);
    if (kind == Verdict::kNeedsRows) return;
    EXPECT_TRUE(kind == Verdict::kUnchanged || kind == Verdict::kMerged);
    for (const Change& change : sent->changes) model(change, sent->write.sent.merge.has_value());
    waiting_.erase(sent);
    ++made;
  }

  // The plain twin, which knows nothing of bytes or versions.
  void model(const Change& change, bool merges) {
    const std::pair key(change.id, change.time);
    if (!change.cells || !merges) model_.erase(key);
    if (!change.cells) return;
    const auto [row, is_new] = model_.try_emplace(key, schemas_.back()->defaults());
    row->second[0] = change.id;
    row->second[1] = change.time;
    for (const auto& [field, value] : *change.cells) {
      if (is_new || !table::is_null(value)) row->second[kFirstField + field] = value;
    }
  }

  std::mt19937 random_;
  MergingRegion region_;
  std::vector<table::SchemaPtr> schemas_;
  std::size_t versions_ = 2;
  std::int64_t now_ = 0;
  std::vector<Sent> waiting_;
  std::map<std::pair<std::int64_t, std::int64_t>, std::vector<Value>> model_;
};

TEST(Merger, GivesTheRowsOfAPlainModel) {
  int made = 0;
  int most_tries = 0;
  for (unsigned seed = 0; seed < 24; ++seed) {
    Trial trial(seed);
    for (int step = 1; step <= 1000; ++step) {
      trial.step();
      if (step % 50 == 0) {
        ASSERT_EQ(trial.stored(), trial.expected()) << "seed " << seed << ", step " << step;
      }
    }
    made += trial.made;
    most_tries = std::max(most_tries, trial.most_tries);
  }
  EXPECT_GT(made, 2000);
  // The third has asked for all of its rows. A fourth follows only if the table has grown meanwhile.
  EXPECT_GE(most_tries, 3);
  EXPECT_LE(most_tries, 4);
}

class Merging : public ::testing::Test {
 protected:
  static constexpr std::int64_t kSeries = 100;

  // One field for each series, at each of these times.
  void put(std::int64_t first, std::int64_t last, std::int64_t series = kSeries, std::size_t field = 0) {
    std::vector<Change> changes;
    for (std::int64_t time = first; time <= last; ++time) {
      for (std::int64_t id = 0; id < series; ++id) changes.push_back({id, 10 * time, Cells{{field, time}}});
    }
    const Verdict::Kind kind = region_.write(encode(schema_, changes));
    EXPECT_TRUE(kind == Verdict::kUnchanged || kind == Verdict::kMerged);
  }
  Verdict::Kind put_text(std::int64_t time, std::size_t field, std::size_t bytes) {
    const std::string text(bytes, 'x');
    return region_.write(encode(schema_, {{0, time, Cells{{field, table::Text{text}}}}}));
  }
  std::size_t take_scans() { return std::exchange(region_.scans, 0); }

  table::SchemaPtr schema_ = schema_with(6);
  MergingRegion region_;
};

TEST_F(Merging, ReadsNothingForAPointThatGivesEveryField) {
  const RegionWrite write = encode(schema_with(2), {{1, 1, Cells{{0, std::int64_t{1}}, {1, 2.0}}}});
  EXPECT_FALSE(write.merge.value().partial());
  EXPECT_EQ(region_.write(write), Verdict::kUnchanged);
  EXPECT_EQ(take_scans(), 0);
}

TEST_F(Merging, ReadsASeriesOnceIfItsPointsAreNewerOrOnlyALittleLate) {
  put(0, 0);
  EXPECT_EQ(take_scans(), 1);
  for (std::int64_t time = 1; time < 200; time += 4) {
    for (const std::int64_t late : {3, 0, 2, 1}) put(time + late, time + late);
  }
  EXPECT_EQ(take_scans(), 0);
}

TEST_F(Merging, ReadsNothingForMoreFieldsOfTheLastRow) {
  put(0, 0);
  take_scans();
  put(0, 0, kSeries, 3);
  EXPECT_EQ(take_scans(), 0);
  table::RowDecoder decoder(*schema_);
  const auto& [key, value] = *region_.rows.begin();
  EXPECT_EQ(text_of(must(decoder.decode(key, value))), "0 0 0 NULL NULL 0 NULL NULL ");
}

TEST_F(Merging, ReadsNothingForTheRestOfARowThatAWholeOneHasOvertaken) {
  const table::SchemaPtr schema = schema_with(2);
  const Cells both{{0, std::int64_t{1}}, {1, 2.0}};
  region_.write(encode(schema, {{0, 1, Cells{{1, 2.0}}}, {0, 2, both}}));
  take_scans();
  EXPECT_EQ(region_.write(encode(schema, {{0, 1, Cells{{0, std::int64_t{1}}}}})), Verdict::kMerged);
  EXPECT_EQ(take_scans(), 0);
}

TEST_F(Merging, ReadsLittleAndSoonNothingForABackfillBesideLivePoints) {
  put(1000, 1499);
  region_.restart();
  put(3000, 3000);
  for (std::int64_t time = 0; time < 20; ++time) put(time, time);
  EXPECT_LT(region_.rows_read, region_.rows.size() / 4);
  EXPECT_LT(take_scans(), kSeries / 2);
  for (std::int64_t time = 20; time < 100; ++time) {
    put(time, time);
    put(3000 + time, 3000 + time);
  }
  EXPECT_EQ(take_scans(), 0);
}

TEST_F(Merging, LearnsTheGapBeyondThePointsThatOvertookItsRead) {
  put(1000, 1100, 1);
  region_.restart();
  MergingRegion::Write first{encode(schema_, {{0, 0, Cells{{1, 1.0}}}})};
  ASSERT_EQ(region_.offer(first), Verdict::kNeedsRows);
  put(1, 1, 1);
  put(2000, 2000, 1);
  ASSERT_EQ(region_.offer(first), Verdict::kUnchanged);
  take_scans();
  put(2, 999, 1);
  EXPECT_EQ(take_scans(), 0);
}

TEST_F(Merging, ReadsARunOfStoredRowsInAFewPages) {
  put(0, 4999, 1);
  take_scans();
  put(0, 4999, 1, 3);
  EXPECT_LE(take_scans(), 5);
}

TEST_F(Merging, SkipsTheRowsBetweenTwoThatAreFarApart) {
  put(0, 49'999, 1);
  const Cells cells{{1, 1.0}};
  EXPECT_EQ(region_.write(encode(schema_, {{0, 0, cells}, {0, 400'000, cells}})), Verdict::kMerged);
  EXPECT_LT(region_.rows_read, 1000);
}

TEST_F(Merging, KeepsWithinItsBudgetAndGivesItAllBack) {
  constexpr std::int64_t kBytes = 10'000;
  region_.budget->bytes_left = kBytes;
  put(0, 0);
  EXPECT_GE(region_.budget->bytes_left, 0);
  take_scans();
  put(1, 1);
  EXPECT_GT(take_scans(), 0);
  region_.merger->age();
  put(2, 2);
  region_.merger->age();
  EXPECT_LT(region_.budget->bytes_left, kBytes / 10);
  region_.merger->age();
  EXPECT_EQ(region_.budget->bytes_left, kBytes);
  region_.merger->take_unused();
  EXPECT_TRUE(region_.merger->is_idle());
}

TEST_F(Merging, RefusesARowThatWouldPassItsLimit) {
  constexpr std::size_t kHalf = limits::kRowBytes / 2;
  EXPECT_EQ(put_text(0, kText, kHalf), Verdict::kUnchanged);
  const auto before = region_.rows;
  EXPECT_EQ(put_text(0, kText + 3, kHalf), Verdict::kTooLarge);
  EXPECT_TRUE(region_.rows == before);
  EXPECT_EQ(put_text(0, kText + 3, kHalf - 100), Verdict::kMerged);
}

TEST_F(Merging, RefusesOnlyTheWriteWhoseRowsAreTooMuchToRead) {
  std::vector<Change> changes;
  for (std::int64_t time = 0; time < 130; ++time) {
    put_text(time, kText, limits::kRowBytes - 100);
    changes.push_back({0, time, Cells{{0, time}}});
  }
  MergingRegion::Write large{encode(schema_, changes)};
  MergingRegion::Write small{encode(schema_, {changes.back()})};
  const auto finish = [&](MergingRegion::Write& write) {
    for (;;) {
      while (!write.lookup->is_done()) region_.read();
      if (const Verdict::Kind kind = region_.offer(write); kind != Verdict::kNeedsRows) return kind;
    }
  };
  ASSERT_EQ(region_.offer(large), Verdict::kNeedsRows);
  ASSERT_EQ(region_.offer(small), Verdict::kNeedsRows);
  ASSERT_EQ(large.lookup, small.lookup);
  EXPECT_EQ(finish(small), Verdict::kMerged);
  EXPECT_EQ(finish(large), Verdict::kTooLarge);
}

TEST_F(Merging, RefusesAMalformedPutOrStoredRow) {
  const RegionWrite good = encode(schema_, {{0, 0, Cells{{kText, table::Text{"text"}}}}});
  ASSERT_EQ(region_.write(good), Verdict::kUnchanged);
  const auto [key, value] = *region_.rows.begin();
  const auto with = [&](std::string_view other_key, std::string_view other_value) {
    RegionWrite write{.merge = good.merge};
    append_mutation(write.mutations, {other_key, other_value});
    return write;
  };
  EXPECT_EQ(region_.write(with("short", value)), Verdict::kMalformed);
  for (std::size_t size = 0; size < value.size(); ++size) {
    region_.rows[key] = value;
    region_.restart();
    EXPECT_EQ(region_.write(with(key, value.substr(0, size))), Verdict::kMalformed);
    region_.rows[key] = value.substr(0, size);
    region_.restart();
    EXPECT_EQ(region_.write(good), Verdict::kMalformed);
  }
}

}  // namespace
}  // namespace baton::merge
