// What an output may take the place of, unless the user forces it. Each function returns if `path` names no file or an
// empty one, and otherwise throws InputError for a file that is not to be lost.
#pragma once

#include <string>
#include <string_view>

namespace stochata {

/// Every report has begun with these bytes, and is known by them.
constexpr std::string_view start_of_report = R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>)";

/// Results replace only results of ours: those of a run, a comparison, a sweep or a shard.
void require_replaceable_by_results(const std::string& path);

/// A report replaces only a report of ours.
void require_replaceable_by_report(const std::string& path);

/// CSV has no room for a mark of who wrote it. It replaces any plain text that is not a scenario or a web page.
void require_replaceable_by_table(const std::string& path);

/// ANML, SVG or a drawing for Graphviz replaces what CSV does, apart from tables.
void require_replaceable_by_drawing(const std::string& path);

}  // namespace stochata
