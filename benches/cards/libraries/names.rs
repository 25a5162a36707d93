//! Collects a listing in whichever encoding the library gives, outside the instruction count.

#[derive(Default)]
pub struct Names {
    /// Each name ends with a slash. One buffer keeps allocation out of the times.
    bytes: Vec<u8>,
    units: Vec<u16>,
}

impl Names {
    #[inline(never)]
    #[unsafe(export_name = "uncounted_name")]
    pub fn push(&mut self, name: &[u8]) {
        self.bytes.extend_from_slice(name);
        self.bytes.push(b'/');
    }

    #[inline(never)]
    #[unsafe(export_name = "uncounted_name_utf16")]
    pub fn push_utf16(&mut self, name: &[u16]) {
        self.units.extend_from_slice(name);
        self.units.push(b'/'.into());
    }

    /// Without `.` and `..`, which only some libraries list.
    pub fn sorted(&self) -> Vec<String> {
        let all = String::from_utf16_lossy(&self.units) + &String::from_utf8_lossy(&self.bytes);
        let names = all.split_terminator('/').filter(|name| !matches!(*name, "." | ".."));
        let mut names: Vec<_> = names.map(String::from).collect();
        names.sort();
        names
    }
}
