#include "nodes/frontend/request_reader.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <boost/beast/http/basic_parser.hpp>
#include <boost/beast/http/error.hpp>

#include "nodes/client/protocol.h"
#include "nodes/lines/gunzip.h"
#include "nodes/lines/text.h"

namespace baton::frontend {
namespace {

namespace beast = boost::beast;
namespace http = beast::http;

constexpr std::size_t kHeadBytes = limits::kMiB;
constexpr std::size_t kStrangerBodyBytes = 64 << 10;
constexpr std::size_t kUsualInflation = 10;

std::string lower(beast::string_view text) {
  return absl::AsciiStrToLower(absl::StripAsciiWhitespace({text.data(), text.size()}));
}

tl::unexpected<Error> head_too_large() {
  return fail(Code::kInvalidArguments,
              "the URL and headers are over the limit of {} MiB; use POST for long SQL",
              kHeadBytes / limits::kMiB);
}

}  // namespace

class RequestReader::Parser final : public http::basic_parser<true> {
 public:
  Parser(Budget& budget, const std::function<Status(HttpRequest&)>& admit)
      : budget_(budget), share_(budget, Budget::Use::kRequest), admit_(admit) {
    request.body_bytes = &share_;
    header_limit(kHeadBytes);
    body_limit(limits::kRequestBytes);
  }

  Status read(std::string& input) {
    std::string_view rest = input;
    beast::error_code error;
    while (!error && status_ && !is_done() && !rest.empty()) {
      const bool in_head = !is_header_done();
      const std::size_t used = put(boost::asio::const_buffer(rest.data(), rest.size()), error);
      rest.remove_prefix(used);
      if (in_head) head_bytes_ += used;
    }
    input.erase(0, input.size() - rest.size());
    BATON_TRY(status_);
    if (error == http::error::body_limit) return request_too_large();
    // Beast bounds neither the sum of the headers nor a chunk's header, which waits in `input`.
    if (error == http::error::header_limit || head_bytes_ > kHeadBytes || input.size() > 2 * kHeadBytes)
      return head_too_large();
    if (error && error != http::error::need_more)
      return fail(Code::kInvalidArguments, "this is not a valid HTTP/1.1 request: {}", error.message());
    return is_done() && gunzip_ ? gunzip_->finish() : Status();
  }

  HttpRequest request;
  bool expects_continue = false;

 private:
  void on_request_impl(http::verb, beast::string_view method, beast::string_view target, int version,
                       beast::error_code&) override {
    const std::size_t mark = target.find('?');
    request.method = std::string(method);
    request.path = std::string(target.substr(0, mark));
    if (mark != beast::string_view::npos) request.query = std::string(target.substr(mark + 1));
    is_http10_ = version == 10;
  }

  void on_field_impl(http::field name, beast::string_view text, beast::string_view value,
                     beast::error_code&) override {
    if (is_header_done() || !status_) return;  // A trailer changes nothing.
    if (name == http::field::content_type) request.content_type = lower(value.substr(0, value.find(';')));
    if (name == http::field::expect) expects_continue = !is_http10_ && lower(value) == "100-continue";
    if (name == http::field::content_encoding) status_ = set_encoding(lower(value));
    if (name == http::field::transfer_encoding && lower(value) != "chunked")
      status_ =
          fail(Code::kUnsupported, "Transfer-Encoding {} is not supported; use chunked", excerpt(value));
    if (name == http::field::authorization) request.authorization = std::string(value);
    if (name == http::field::host) request.provenance.host = lower(value);
    if (name == http::field::origin) request.provenance.origin = lower(value);
    if (name == http::field::user_agent) request.provenance.user_agent = lower(value);
    if (beast::iequals(text, "Sec-Fetch-Site")) request.provenance.fetch_site = lower(value);
    if (beast::iequals(text, "X-Greptime-DB-Name")) request.database = std::string(value);
    if (beast::iequals(text, "X-Greptime-Read-Preference")) request.read_preference = std::string(value);
    if (beast::iequals(text, "X-Greptime-Timezone")) request.time_zone = std::string(value);
  }

  std::size_t on_body_impl(beast::string_view bytes, beast::error_code&) override {
    status_ = gunzip_ ? inflate(bytes) : append(bytes);
    return bytes.size();
  }

  std::size_t on_chunk_body_impl(std::uint64_t, beast::string_view bytes, beast::error_code& error) override {
    return on_body_impl(bytes, error);
  }

  void on_response_impl(int, beast::string_view, int, beast::error_code&) override {}
  void on_header_impl(beast::error_code&) override {
    if (status_) status_ = admit_(request);
  }
  void on_body_init_impl(const boost::optional<std::uint64_t>& length, beast::error_code&) override {
    expected_bytes_ =
        std::min<std::size_t>(length.value_or(0) * (gunzip_ ? kUsualInflation : 1), limits::kRequestBytes);
  }
  void on_chunk_header_impl(std::uint64_t, beast::string_view, beast::error_code&) override {}
  void on_finish_impl(beast::error_code&) override {}

  Status set_encoding(const std::string& encoding) {
    if (encoding.empty() || encoding == "identity") return {};
    if (encoding != "gzip" && encoding != "x-gzip")
      return fail(Code::kUnsupported, "Content-Encoding {} is not supported; use gzip", excerpt(encoding));
    gunzip_.emplace();
    return {};
  }

  Status inflate(std::string_view bytes) {
    for (;;) {
      const auto piece = gunzip_->inflate(bytes);
      BATON_TRY(piece);
      if (piece->empty()) return {};
      BATON_TRY(append(*piece));
    }
  }

  Status append(std::string_view bytes) {
    if (!request.role && request.body.size() + bytes.size() > kStrangerBodyBytes)
      return fail(Code::kInvalidArguments,
                  "{} takes no body this large; SQL goes to /v1/sql and line protocol to /write",
                  excerpt(request.path));
    const std::size_t size = request.body.size() + bytes.size();
    BATON_TRY(check_request_size(size));
    BATON_TRY(budget_.check_could_fit(size));
    // Only what has come is charged, so that a peer which sends nothing holds nothing.
    BATON_TRY(share_.grow_to(size, expected_bytes_));
    // Or the body would be held twice as it grows. Pages cost nothing until they are written.
    if (size > limits::kLargeBytes && size > request.body.capacity())
      request.body.reserve(size <= expected_bytes_ && !gunzip_ ? expected_bytes_ : limits::kRequestBytes);
    request.body += bytes;
    return {};
  }

  Budget& budget_;
  Budget::Share share_;
  std::size_t expected_bytes_ = 0;
  const std::function<Status(HttpRequest&)>& admit_;
  Status status_;
  std::optional<Gunzip> gunzip_;
  std::size_t head_bytes_ = 0;
  bool is_http10_ = false;
};

RequestReader::RequestReader(Budget& budget, const std::function<Status(HttpRequest&)>& admit)
    : parser_(std::make_unique<Parser>(budget, admit)) {}
RequestReader::~RequestReader() = default;

Status RequestReader::read(std::string& input) { return parser_->read(input); }
bool RequestReader::has_head() const { return parser_->is_header_done(); }
bool RequestReader::is_done() const { return parser_->is_done(); }
bool RequestReader::expects_continue() const { return parser_->expects_continue; }
bool RequestReader::keep_alive() const { return parser_->keep_alive(); }
HttpRequest& RequestReader::request() { return parser_->request; }

}  // namespace baton::frontend
