macro_rules! eprint {
    ($text:literal, $total:ident) => {
        $total += 1
    };
}
