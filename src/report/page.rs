//! A self-contained HTML page. All text passes through [`escape`], so users' names stay text.

use super::Chart;

/// Marks a page as ours, which alone may be replaced unasked.
pub(crate) const GENERATOR: &str = r#"<meta name="generator" content="meltfront">"#;

const STYLE: &str = include_str!("page.css");

pub(crate) fn escape(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() && c != '\n', " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

pub(crate) struct Page(String);

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        Self(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n{GENERATOR}\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n\
             <title>{title}</title>\n<style>{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
        ))
    }

    /// Adds an element that holds some text.
    pub fn text(&mut self, tag: &str, class: &str, text: &str) {
        self.0 += &format!("<{tag} class=\"{class}\">{}</{tag}>\n", escape(text));
    }

    pub fn heading(&mut self, text: &str) {
        self.text("h2", "", text);
    }

    /// Adds markup that holds none of the user's text.
    pub fn markup(&mut self, markup: &str) {
        self.0 += markup;
    }

    /// Adds a table; with `has_header`, its first row is that.
    pub fn table(&mut self, has_header: bool, rows: &[Vec<String>]) {
        self.0 += "<div class=\"scroll\"><table>\n";
        for (number, row) in rows.iter().enumerate() {
            self.0 += if row.iter().any(|cell| cell == "MISS") { "<tr class=\"miss\">" } else { "<tr>" };
            for (column, cell) in row.iter().enumerate() {
                let tag = if if has_header { number == 0 } else { column == 0 } { "th" } else { "td" };
                self.0 += &format!("<{tag}>{}</{tag}>", escape(cell));
            }
            self.0 += "</tr>\n";
        }
        self.0 += "</table></div>\n";
    }

    /// Adds a heading and the charts under it, unless all are empty.
    pub fn charts<'a>(&mut self, heading: &str, charts: impl IntoIterator<Item = &'a Chart>) {
        let figure = |chart: &Chart| {
            format!("<figure><figcaption>{}</figcaption>{}</figure>\n", escape(&chart.title), chart.to_svg())
        };
        let figures: String = charts.into_iter().filter(|chart| !chart.is_empty()).map(figure).collect();
        if !figures.is_empty() {
            self.heading(heading);
            self.0 += &format!("<div class=\"charts\">\n{figures}</div>\n");
        }
    }

    pub fn finish(self) -> String {
        self.0 + concat!("<footer>meltfront ", env!("CARGO_PKG_VERSION"), "</footer>\n</body>\n</html>\n")
    }
}
