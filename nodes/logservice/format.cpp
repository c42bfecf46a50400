#include "nodes/logservice/format.h"

#include <zlib.h>

#include <array>
#include <charconv>
#include <vector>

namespace baton::logservice {
namespace {

constexpr std::string_view kMagic = "BATONLOG";
constexpr std::size_t kChecksumBytes = 4;

// Little-endian, like every number in the format.
template <class Int>
void store(char* at, Int value) {
  for (std::size_t i = 0; i < sizeof value; ++i) {
    at[i] = static_cast<char>(static_cast<std::uint64_t>(value) >> (8 * i));
  }
}

template <class Int>
Int load(const char* at) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < sizeof(Int); ++i) value |= std::uint64_t{std::uint8_t(at[i])} << (8 * i);
  return static_cast<Int>(value);
}

std::uint32_t header_checksum(const char* header, const SegmentHeader& segment, std::uint64_t offset) {
  constexpr std::size_t kFieldBytes = kRecordHeaderBytes - kChecksumBytes;
  std::array<char, 24 + kFieldBytes> covered{};
  store(&covered[0], segment.salt);
  store(&covered[8], segment.number);
  store(&covered[16], offset);
  std::string_view(header, kFieldBytes).copy(&covered[24], kFieldBytes);
  return checksum({covered.data(), covered.size()});
}

std::optional<RecordHeader> decode_record(const char* bytes, const SegmentHeader& segment,
                                          std::uint64_t offset) {
  const auto kind = static_cast<Kind>(load<std::uint32_t>(bytes));
  if (kind < Kind::kEntry || kind > (segment.version == 1 ? Kind::kContinued : Kind::kLargeEntry))
    return std::nullopt;
  if (load<std::uint32_t>(bytes + 36) != header_checksum(bytes, segment, offset)) return std::nullopt;
  return RecordHeader{.kind = kind,
                      .payload_bytes = load<std::uint32_t>(bytes + 4),
                      .region = {load<std::int64_t>(bytes + 8)},
                      .id = load<std::int64_t>(bytes + 16),
                      .through = load<std::int64_t>(bytes + 24),
                      .payload_checksum = load<std::uint32_t>(bytes + 32)};
}

std::vector<std::string> one_bit_away(std::string_view bytes) {
  std::vector<std::string> all(8 * bytes.size(), std::string(bytes));
  for (std::size_t bit = 0; bit < all.size(); ++bit) {
    all[bit][bit / 8] = static_cast<char>(bytes[bit / 8] ^ (1 << bit % 8));
  }
  return all;
}

std::optional<std::int64_t> parse_name(std::string_view name, std::string (*name_of)(std::int64_t)) {
  std::int64_t number = 0;
  std::from_chars(name.data(), name.data() + name.size(), number);
  if (number < 1 || name_of(number) != name) return std::nullopt;
  return number;
}

}  // namespace

std::uint32_t checksum(std::string_view bytes, std::uint32_t before) {
  // Given a null pointer, zlib starts again.
  if (bytes.empty()) return before;
  return crc32_z(before, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

Status check_entry_size(std::size_t bytes) {
  if (bytes <= kMaxEntryBytes) return {};
  return fail(Code::kInvalidArguments, "a log entry of {} bytes is over the limit of {}; write less at once",
              bytes, kMaxEntryBytes);
}

std::string segment_name(SegmentNumber number) { return fmt::format("{:016}.seg", number); }

std::optional<SegmentNumber> parse_segment_name(std::string_view name) {
  return parse_name(name, segment_name);
}

std::string side_file_name(FileNumber number) { return fmt::format("{:016}.entry", number); }

std::optional<FileNumber> parse_side_file_name(std::string_view name) {
  return parse_name(name, side_file_name);
}

std::string encode_segment_header(const SegmentHeader& header) {
  std::string bytes(kMagic);
  bytes.resize(kSegmentHeaderBytes);
  store(&bytes[8], header.version);
  store(&bytes[12], header.number);
  store(&bytes[20], header.salt);
  store(&bytes[28], checksum(std::string_view(bytes).substr(0, 28)));
  return bytes;
}

Result<SegmentHeader> decode_segment_header(std::string_view file) {
  if (file.size() < kSegmentHeaderBytes || !file.starts_with(kMagic)) {
    return fail(Code::kDamaged, "has no segment header at offset 0");
  }
  const auto version = load<std::uint32_t>(&file[8]);
  if (version < 1 || version > kFormatVersion) {
    return fail(Code::kDamaged, "has log format version {}, and this build reads only up to version {}",
                version, kFormatVersion);
  }
  if (load<std::uint32_t>(&file[28]) != checksum(file.substr(0, 28))) {
    return fail(Code::kDamaged, "has a damaged segment header at offset 0");
  }
  return SegmentHeader{load<SegmentNumber>(&file[12]), load<std::uint64_t>(&file[20]), version};
}

void append_record_header(std::string& out, const RecordHeader& header, const SegmentHeader& segment,
                          std::uint64_t offset) {
  std::array<char, kRecordHeaderBytes> bytes{};
  store(&bytes[0], static_cast<std::uint32_t>(header.kind));
  store(&bytes[4], header.payload_bytes);
  store(&bytes[8], header.region.value);
  store(&bytes[16], header.id);
  store(&bytes[24], header.through);
  store(&bytes[32], header.payload_checksum);
  store(&bytes[36], header_checksum(bytes.data(), segment, offset));
  out.append(bytes.data(), bytes.size());
}

std::optional<RecordHeader> decode_record_header(std::string_view file, const SegmentHeader& segment,
                                                 std::uint64_t offset) {
  if (offset + kRecordHeaderBytes > file.size()) return std::nullopt;
  return decode_record(&file[offset], segment, offset);
}

std::optional<SegmentHeader> correct_segment_header(std::string_view file) {
  for (const std::string& guess : one_bit_away(file.substr(0, kSegmentHeaderBytes))) {
    if (const auto header = decode_segment_header(guess)) return *header;
  }
  return std::nullopt;
}

std::optional<RecordHeader> correct_record_header(std::string_view file, const SegmentHeader& segment,
                                                  std::uint64_t offset) {
  if (offset + kRecordHeaderBytes > file.size()) return std::nullopt;
  for (const std::string& guess : one_bit_away(file.substr(offset, kRecordHeaderBytes))) {
    if (const auto header = decode_record(guess.data(), segment, offset)) return header;
  }
  return std::nullopt;
}

bool has_seal_after(std::string_view file, const SegmentHeader& segment, std::uint64_t offset) {
  // Seals differ only in their checksums.
  std::string fields;
  append_record_header(fields, {.kind = Kind::kSeal}, segment, 0);
  fields.resize(kRecordHeaderBytes - kChecksumBytes);
  while ((offset = file.find(fields, offset + 1)) != std::string_view::npos) {
    if (decode_record_header(file, segment, offset)) return true;
  }
  return false;
}

}  // namespace baton::logservice
