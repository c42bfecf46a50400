#include "core/phi.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace baton::core {
namespace {

double count(PhiDetector::Micros span) { return static_cast<double>(span.count()); }

}  // namespace

double phi(double elapsed, double mean, double deviation) {
  const double y = (elapsed - mean) / deviation;
  const double x = y * (1.5976 + 0.070566 * y * y);
  // log10(1 + exp(x)), in a form that stays finite however long the silence.
  return (std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x)))) / std::numbers::ln10;
}

void SampleWindow::add(double sample) {
  samples_.push_back(sample);
  sum_ += sample;
  sum_of_squares_ += sample * sample;
  if (samples_.size() <= capacity_) return;
  sum_ -= samples_.front();
  sum_of_squares_ -= samples_.front() * samples_.front();
  samples_.pop_front();
}

double SampleWindow::mean() const { return sum_ / static_cast<double>(samples_.size()); }

double SampleWindow::variance() const {
  return std::max(0.0, sum_of_squares_ / static_cast<double>(samples_.size()) - mean() * mean());
}

PhiDetector::PhiDetector(const Options& options, Micros now)
    : options_(options), intervals_(options.samples), last_(now) {
  intervals_.add(count(options.expected_interval));
}

void PhiDetector::heartbeat(Micros now) {
  // An outage is no sample of the rhythm: learning it would hide the next one.
  if (!suspects(now)) intervals_.add(count(now - last_));
  last_ = now;
}

double PhiDetector::level(Micros now) const {
  return phi(count(now - last_), intervals_.mean() + count(options_.acceptable_pause),
             std::max(std::sqrt(intervals_.variance()), count(options_.min_deviation)));
}

}  // namespace baton::core
