#include "nodes/lines/gunzip.h"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>

namespace baton {
namespace {

constexpr std::size_t kPieceBytes = 64 << 10;
constexpr int kGzipOnly = 16;

}  // namespace

Gunzip::Gunzip() : stream_(std::make_unique<z_stream>()), piece_(kPieceBytes, '\0') {
  BATON_CHECK(inflateInit2(stream_.get(), MAX_WBITS + kGzipOnly) == Z_OK);
}

Gunzip::~Gunzip() { inflateEnd(stream_.get()); }

Result<std::string_view> Gunzip::inflate(std::string_view& in) {
  while (in_member_ || !in.empty()) {
    in_member_ = true;
    const auto offered = static_cast<uInt>(std::min(in.size(), kPieceBytes));
    stream_->next_in = reinterpret_cast<const Bytef*>(in.data());
    stream_->avail_in = offered;
    stream_->next_out = reinterpret_cast<Bytef*>(piece_.data());
    stream_->avail_out = kPieceBytes;
    const int outcome = ::inflate(stream_.get(), Z_NO_FLUSH);
    in.remove_prefix(offered - stream_->avail_in);
    const std::size_t size = kPieceBytes - stream_->avail_out;
    if (outcome == Z_STREAM_END) {
      inflateReset(stream_.get());
      in_member_ = false;
    } else if (outcome != Z_OK && outcome != Z_BUF_ERROR) {
      return fail(Code::kInvalidArguments, "the gzip data is damaged: {}",
                  stream_->msg != nullptr ? stream_->msg : zError(outcome));
    }
    if (size > 0 || in.empty()) return std::string_view(piece_.data(), size);
  }
  return std::string_view();
}

Status Gunzip::finish() const {
  if (in_member_) return fail(Code::kInvalidArguments, "the gzip data is cut short");
  return {};
}

}  // namespace baton
