#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <stochata/analysis/plot/plot.hpp>

namespace stochata {

/// An HTML page under construction. All that it is given is plain text, and is escaped here, apart from the SVG of
/// figures. The page holds no script, and its policy forbids any request.
class Page {
 public:
  using Rows = std::vector<std::vector<std::string>>;

  Page(std::string_view title, std::string_view facts);

  /// A box that stands out. `verdict` is the name of a verdict, "warning" or empty.
  void notice(std::string_view verdict, std::string_view subject, std::string_view text);

  void section(std::string_view heading, std::string_view introduction = "");
  void subsection(std::string_view heading);
  void paragraph(std::string_view text);

  /// The first row is the heading. A folded table opens on a click, and in print.
  void table(std::string_view caption, const Rows& rows, bool folded = false);

  /// Figures in a row flow into a grid. Past a limit for each grid, they are counted in a note instead.
  template <class Figure>
  void figure(const Figure& figure) {
    if (++figures_in_grid_ <= most_figures_in_grid) add_figure(to_svg(figure), figure.title);
  }

  /// Ends the page with how to reproduce it.
  std::string finish(std::string_view command, std::string_view scenario);

 private:
  static constexpr std::size_t most_figures_in_grid = 36;

  void add_figure(const std::string& svg, std::string_view title);
  void add(std::string_view html);

  std::string html_;
  std::size_t figures_in_grid_ = 0, figures_ = 0;
};

}  // namespace stochata
