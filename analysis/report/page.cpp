#include <stochata/analysis/report/page.hpp>

#include <fmt/format.h>

#include <array>
#include <cctype>
#include <utility>

#include <stochata/base/escaping.hpp>
#include <stochata/io/earlier_file.hpp>

namespace stochata {
namespace {

constexpr std::string_view style_sheet = R"(
body { background: #fff; margin: 0; }
main { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 62rem; margin: 0 auto;
       padding: 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; line-height: 1.2; margin: 1rem 0 .3rem; }
h2 { font-size: 1.25rem; margin: 2.2rem 0 .4rem; border-bottom: 1px solid #ccc; }
h3 { font-size: 1.05rem; margin: 1.5rem 0 .3rem; }
p { margin: .5rem 0; max-width: 48rem; }
.facts { color: #555; margin-bottom: 1rem; }
.notice { border-left: 6px solid #666; background: #f4f4f4; padding: .4rem .9rem; margin: .6rem 0; }
.notice p { margin: .2rem 0; max-width: none; }
.word { text-transform: uppercase; font-size: .8rem; letter-spacing: .05em; border: 1.5px solid; border-radius: 3px;
        padding: 0 .4em; margin-right: .6em; white-space: nowrap; }
.notice.bad { border-color: #D55E00; background: #fcefe6; }
.notice.good { border-color: #009E73; background: #e6f5f1; }
.notice.caution { border-color: #E69F00; background: #fdf6e5; }
.keys { display: grid; gap: .7rem; grid-template-columns: repeat(auto-fit, minmax(min(100%, 14rem), 1fr)); margin: 0; }
.keys div { background: #f4f4f4; padding: .6rem .9rem; }
.keys dt { font-weight: 600; }
.keys dd { margin: 0; font-size: .9rem; }
.keys dt + dd { font-size: 1.6rem; font-weight: 600; line-height: 1.3; margin-bottom: .2rem; }
.grid { display: grid; gap: 1rem 1.5rem; grid-template-columns: repeat(auto-fill, minmax(min(100%, 21rem), 1fr));
        margin: 1rem 0; }
.grid:has(.cells) { grid-template-columns: repeat(auto-fill, minmax(min(45%, 13rem), 1fr)); }
figure { margin: 0; }
figure > svg { display: block; width: 100%; height: auto; }
figcaption { text-align: right; font-size: .8rem; }
a { color: #005a8e; }
.table { overflow-x: auto; margin: .3rem 0 1rem; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
.caption, summary { font-weight: 600; font-size: .95rem; margin: 1rem 0 0; }
summary { cursor: pointer; }
th, td { text-align: left; padding: .25rem 1.1rem .25rem 0; border-bottom: 1px solid #ddd; vertical-align: top; }
thead th { white-space: normal; border-color: #444; vertical-align: bottom; }
th, td { white-space: nowrap; }
pre { background: #f4f4f4; padding: .7rem; white-space: pre-wrap; font-size: .85rem; }
@media screen and (max-width: 30rem) {
  main { font-size: 15px; }
  table { font-size: .75rem; }
  th, td { padding-right: .6rem; }
}
@media print {
  main { font-size: 10pt; print-color-adjust: exact; padding: 0; }
  a[download] { display: none; }
  .grid { grid-template-columns: 1fr 1fr; gap: .4rem; }
  .grid:has(.cells) { grid-template-columns: repeat(4, 1fr); }
  figure, tr, .notice { break-inside: avoid; }
  h2, h3, h2 + p, .caption, summary { break-after: avoid; }
  .table { overflow: visible; }
  table, pre { font-size: 8pt; }
  th, td { white-space: normal; padding-right: .5rem; }
  details::details-content { content-visibility: visible; }
}
)";

/// A link that saves text as a file, with no script.
std::string download_link(std::string_view type, std::string_view content, std::string_view name,
                          std::string_view label) {
  std::string address;
  for (const unsigned char byte : content) {
    const bool plain = std::isalnum(byte) != 0 || std::string_view(" .,-=/:()").find(byte) != std::string_view::npos;
    address += plain ? std::string(1, static_cast<char>(byte)) : fmt::format("%{:02X}", byte);
  }
  return fmt::format(R"(<a download="{}" href="data:{};charset=utf-8,{}">{}</a>)", name, type, address, label);
}

std::string file_stem(std::string_view title) {
  std::string stem;
  for (const unsigned char letter : title.substr(0, 60)) {
    if (std::isalnum(letter) != 0) {
      stem += static_cast<char>(std::tolower(letter));
    } else if (!stem.ends_with('-')) {
      stem += '-';
    }
  }
  return stem;
}

void mark_log_axes(Drawing& drawing) {
  const auto mark = [](PlotAxis& axis) {
    if (axis.log && axis.categories.empty()) axis.label += axis.label.empty() ? "log scale" : " (log scale)";
  };
  if (Forest* forest = std::get_if<Forest>(&drawing)) mark(forest->x);
  if (Plot* plot = std::get_if<Plot>(&drawing)) {
    mark(plot->x);
    mark(plot->y);
  }
}

}  // namespace

Page::Page(std::string_view title, std::string_view facts) {
  html_ = fmt::format(R"({3}{0}</title><style>{1}</style></head>
<body><main><h1>{0}</h1><p class="facts">{2}</p>
)",
                      markup_text(title.empty() ? "Stochata report" : title), style_sheet, markup_text(facts),
                      start_of_report);
}

void Page::add(std::string_view html) {
  const std::size_t figures = std::exchange(figures_in_grid_, 0);
  if (figures > 0) html_ += "</div>\n";
  if (figures > most_figures_in_grid) {
    paragraph(
        fmt::format("{} more figures are left out; the HDF5 file holds their data.", figures - most_figures_in_grid));
  }
  (html_ += html) += '\n';
}

void Page::notice(Tone tone, std::string_view word, std::string_view text) {
  constexpr std::array classes = {"plain", "good", "caution", "bad"};
  const std::string badge = word.empty() ? "" : fmt::format(R"(<strong class="word">{}</strong> )", markup_text(word));
  add(fmt::format(R"(<div class="notice {}"><p>{}{}</p></div>)", classes[static_cast<std::size_t>(tone)], badge,
                  markup_text(text)));
}

void Page::warnings(const std::vector<std::string>& texts) {
  for (const std::string& text : texts) notice(Tone::caution, "warning", text);
}

void Page::key_figures(const std::vector<KeyFigure>& figures) {
  std::string html = R"(<dl class="keys">)";
  for (const auto& [label, value, detail] : figures) {
    html += fmt::format("<div><dt>{}</dt><dd>{}</dd><dd>{}</dd></div>", markup_text(label), markup_text(value),
                        markup_text(detail));
  }
  add(html + "</dl>");
}

void Page::section(std::string_view heading, std::string_view introduction) {
  add(fmt::format("<h2>{}</h2>", markup_text(heading)));
  if (!introduction.empty()) paragraph(introduction);
}

void Page::subsection(std::string_view heading) { add(fmt::format("<h3>{}</h3>", markup_text(heading))); }

void Page::paragraph(std::string_view text) { add(fmt::format("<p>{}</p>", markup_text(text))); }

void Page::table(std::string_view caption, const Rows& rows, bool folded) {
  const std::string title = markup_text(caption);
  std::string html = folded ? fmt::format(R"(<details><summary>{}</summary><div class="table"><table>)", title)
                            : fmt::format(R"(<p class="caption">{}</p><div class="table"><table>)", title);
  html += "<thead><tr>";
  for (const std::string& cell : rows[0]) html += fmt::format(R"(<th scope="col">{}</th>)", markup_text(cell));
  html += "</tr></thead><tbody>\n";
  for (std::size_t row = 1; row < rows.size(); ++row) {
    html += fmt::format(R"(<tr><th scope="row">{}</th>)", markup_text(rows[row][0]));
    for (std::size_t i = 1; i < rows[row].size(); ++i) html += fmt::format("<td>{}</td>", markup_text(rows[row][i]));
    html += "</tr>\n";
  }
  add(html + "</tbody></table></div>" + (folded ? "</details>" : ""));
}

void Page::figure(Drawing drawing) {
  if (++figures_in_grid_ > most_figures_in_grid) return;
  if (figures_in_grid_ == 1) html_ += R"(<div class="grid">)";
  mark_log_axes(drawing);
  const auto [title, svg] = std::visit([](const auto& each) { return std::pair(each.title, to_svg(each)); }, drawing);
  figures_.push_back(std::move(drawing));
  const std::string name = fmt::format("{}-{}.svg", figures_.size(), file_stem(title));
  html_ += fmt::format("<figure>{}<figcaption>{}</figcaption></figure>\n", svg,
                       download_link("image/svg+xml", svg, name, "Save as SVG"));
}

void Page::end_opening() {
  add("");
  // Nested in one rule, the style sheet leaves the rest of a notebook alone.
  opening_ = fmt::format(R"(<style>.stochata-report {{{}}}</style><div class="stochata-report">{}</main></div>)",
                         style_sheet, html_.substr(html_.find("<main>")));
}

Report Page::finish(std::string_view command, std::string_view scenario) {
  section("Reproduce it");
  add(fmt::format(R"(<pre id="command">{}</pre>)", markup_text(command)));
  add(fmt::format("<details><summary>The scenario, with its seed and every override</summary><pre>{}</pre>{}</details>",
                  markup_text(scenario), download_link("application/toml", scenario, "scenario.toml", "Save as TOML")));
  return {html_ + "</main></body></html>\n", opening_, std::move(figures_)};
}

}  // namespace stochata
