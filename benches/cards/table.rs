//! Markdown tables, printed a row at a time so that a long run shows progress.

pub fn start(title: &str, columns: impl IntoIterator<Item = impl Into<String>>) {
    let columns: Vec<String> = columns.into_iter().map(Into::into).collect();
    println!("\n## {title}\n");
    row(columns.iter().cloned());
    row(columns.iter().map(|_| "---"));
}

pub fn row(cells: impl IntoIterator<Item = impl Into<String>>) {
    let cells: Vec<String> = cells.into_iter().map(Into::into).collect();
    println!("| {} |", cells.join(" | "));
}
