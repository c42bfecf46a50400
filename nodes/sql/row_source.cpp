#include "nodes/sql/row_source.h"

#include "nodes/base/varint.h"
#include "nodes/ports/mutations.h"
#include "nodes/table/definition.h"
#include "nodes/table/row_codec.h"
#include "nodes/table/scan_plan.h"

namespace baton::sql {
namespace {

// Reads the regions one after another.
class StoredRows final : public RowSource {
 public:
  StoredRows(Context& context, const table::Schema& schema, const table::Filter& filter)
      : context_(context), schema_(schema), plan_(table::plan_scan(schema, filter)), decoder_(schema) {}

  ~StoredRows() override {
    if (page_.more()) context_.catalog().cluster().close_cursor(region(), page_.cursor());
  }

  Result<bool> next() override {
    while (rest_.empty()) {
      if (!page_.more() && regions_begun_ == plan_.regions.size()) return false;
      BATON_TRY(fetch());
    }
    const auto stored = take_mutation(rest_);
    if (!stored || !stored->value)
      return fail(Code::kDamaged, "region {} sent rows that are malformed", region().value);
    const auto row = decoder_.decode(stored->key, *stored->value);
    BATON_TRY(row);
    key_ = stored->key;
    row_ = *row;
    return true;
  }

  Row row() const override { return row_; }

  table::Value identity() override {
    identity_.clear();
    append_varint(identity_, region_number());
    identity_ += key_;
    return table::Binary{identity_};
  }

 private:
  std::uint32_t region_number() const { return plan_.regions[regions_begun_ - 1]; }
  RegionId region() const { return schema_.region(region_number()); }

  Status fetch() {
    BATON_TRY(context_.keep_going());
    pb::Scan scan = plan_.scan;
    scan.set_from_follower(context_.reads_from_follower());
    if (page_.more()) {
      scan.set_cursor(page_.cursor());
      scan.set_resume_key(page_.resume_key());
    } else {
      ++regions_begun_;
    }
    auto page = context_.catalog().cluster().scan(region(), std::move(scan));
    BATON_TRY(page);
    page_ = std::move(*page);
    rest_ = page_.rows();
    return {};
  }

  Context& context_;
  const table::Schema& schema_;
  const table::ScanPlan plan_;
  table::RowDecoder decoder_;
  std::size_t regions_begun_ = 0;
  pb::Page page_;
  std::string_view rest_;  // Of the page's rows.
  std::string_view key_;
  Row row_;
  std::string identity_;
};

class SystemRows final : public RowSource {
 public:
  SystemRows(Context& context, const SystemTable& table) : context_(context), table_(table) {}

  Result<bool> next() override {
    if (moves_++ == 0) {
      const auto description = context_.description();
      BATON_TRY(description);
      table_.add_rows(**description, rows_);
      BATON_TRY(rows_.status());
    }
    return moves_ <= rows_.size();
  }

  Row row() const override { return rows_[moves_ - 1]; }
  table::Value identity() override { return std::uint64_t{moves_}; }

 private:
  Context& context_;
  const SystemTable& table_;
  RowSet rows_;
  std::size_t moves_ = 0;
};

}  // namespace

std::unique_ptr<RowSource> open_rows(Context& context, const Relation& relation,
                                     const table::Filter& filter) {
  if (relation.stored) return std::make_unique<StoredRows>(context, *relation.stored, filter);
  return std::make_unique<SystemRows>(context, *relation.system);
}

const std::string& identity_column() {
  static const std::string name = "identity" + std::string(table::kNameBytes, '_');
  return name;
}

std::pair<std::uint32_t, std::string_view> split_identity(std::string_view identity) {
  const auto region_number = take_varint(identity);
  BATON_CHECK(region_number.has_value());
  return {static_cast<std::uint32_t>(*region_number), identity};
}

}  // namespace baton::sql
