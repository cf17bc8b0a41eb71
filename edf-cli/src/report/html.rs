//! The few elements that the page is made of. All that they are given stays text.

/// Text as it can stand in an element or an attribute.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// `body` has its rows.
pub fn table(class: &str, heading: &[impl AsRef<str>], body: &str) -> String {
    let cells: String =
        heading.iter().map(|cell| format!("<th>{}</th>", escape(cell.as_ref()))).collect();
    format!(
        "<div class=\"wide\"><table class=\"{class}\">\n<thead><tr>{cells}</tr></thead>\n{body}</table></div>\n"
    )
}

pub fn row(cells: &[String], class: &str) -> String {
    let cells: String = cells.iter().map(|cell| format!("<td>{}</td>", prose(cell))).collect();
    format!("<tr class=\"{class}\">{cells}</tr>\n")
}

pub fn list(items: impl Iterator<Item = String>) -> String {
    format!(
        "<ul>\n{}</ul>\n",
        items.map(|item| format!("<li>{}</li>\n", prose(&item))).collect::<String>()
    )
}

pub fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", prose(text))
}

/// A plot with its caption.
pub fn figure(svg: &str, caption: &str) -> String {
    format!(
        "<figure><div class=\"wide\">{svg}</div><figcaption>{}</figcaption></figure>\n",
        prose(caption)
    )
}

/// Text as HTML, with what is in backticks as code.
pub fn prose(text: &str) -> String {
    let piece = |(index, piece)| {
        if index % 2 == 1 { format!("<code>{}</code>", escape(piece)) } else { escape(piece) }
    };
    text.split('`').enumerate().map(piece).collect()
}

/// With a capital and a full stop.
pub fn sentence(text: &str) -> String {
    let mut rest = text.chars();
    rest.next().into_iter().flat_map(char::to_uppercase).chain(rest).chain(['.']).collect()
}
