//! The `#[test]` attribute of the unit tests and of `tests/it`. Rust's own gives a test no time
//! limit, and cannot skip one that has started. This one hands the test to its crate's `test_case!`,
//! in `src/testing.rs` or in `tests/it/runner.rs`.

use proc_macro::{Delimiter, Group, TokenStream, TokenTree};

/// Marks a function without arguments as a test. `#[ignore]` may stand beside it.
#[proc_macro_attribute]
pub fn test(_: TokenStream, function: TokenStream) -> TokenStream {
    let mut heading: Vec<TokenTree> = function.into_iter().collect();
    let body = heading.pop();
    let keyword = heading.iter().position(|token| token.to_string() == "fn");
    let keyword = keyword.expect("#[test] belongs on a function");
    let is_ignored = heading[..keyword].iter().any(|token| token.to_string().starts_with("[ignore"));
    let rust = |code: &str| code.parse::<TokenStream>().expect("this is Rust");

    let mut arguments = TokenStream::from(heading[keyword + 1].clone());
    arguments.extend(rust(&is_ignored.to_string()));
    arguments.extend([TokenTree::from(Group::new(Delimiter::Bracket, heading.into_iter().collect()))]);
    arguments.extend(body);
    let mut call = rust("crate::test_case!");
    call.extend([TokenTree::from(Group::new(Delimiter::Brace, arguments))]);
    call
}
