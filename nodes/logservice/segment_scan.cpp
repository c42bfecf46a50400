#include "nodes/logservice/segment_scan.h"

#include <algorithm>

namespace baton::logservice {
namespace {

void read_records(std::string_view file, SegmentScan& scan) {
  while (!scan.continued) {
    const std::uint64_t offset = scan.end;
    auto header = decode_record_header(file, scan.header, offset);
    if (!header) {
      // Also right for a write that was torn by one bit: the result is the header that was being written.
      header = correct_record_header(file, scan.header, offset);
      if (header) scan.corrected.push_back(offset);
    }
    if (!header) return;
    const bool is_large = header->kind == Kind::kLargeEntry;
    const std::size_t payload_bytes = is_large ? 0 : header->payload_bytes;
    const std::string_view payload = file.substr(offset + kRecordHeaderBytes, payload_bytes);
    if (payload.size() < payload_bytes) return;
    scan.end += kRecordHeaderBytes + payload.size();
    scan.continued = header->kind == Kind::kContinued;
    if (scan.continued || header->kind == Kind::kSeal) {
      scan.sealed = scan.end;
    } else {
      scan.records.push_back({*header, offset, is_large || checksum(payload) == header->payload_checksum});
    }
  }
}

}  // namespace

Result<SegmentScan> scan_segment(std::string_view file) {
  SegmentScan scan;
  if (const auto header = decode_segment_header(file)) {
    scan.header = *header;
  } else if (const auto corrected = correct_segment_header(file)) {
    scan = {.header = *corrected, .corrected = {0}};
  } else {
    return fail(header.error());
  }
  read_records(file, scan);
  if (has_seal_after(file, scan.header, scan.end)) {
    return fail(Code::kDamaged, "has a damaged record header at offset {}, so its region is unknown",
                scan.end);
  }
  const auto torn = std::ranges::find_if(
      scan.records, [&](const auto& record) { return !record.intact && record.offset >= scan.sealed; });
  if (torn != scan.records.end()) {
    scan.end = torn->offset;
    scan.records.erase(torn, scan.records.end());
  }
  return scan;
}

}  // namespace baton::logservice
