pub fn page(_: &[crate::answer::Answer]) -> String {
    todo!()
}
