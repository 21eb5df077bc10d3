//! The error responses.

use lsp_server::{ErrorCode, ResponseError};
use serde_json::Value;

use crate::ide::FixError;

/// An error response.
#[derive(Clone, Debug)]
pub(super) struct Failure {
    code: ErrorCode,
    message: String,
    data: Option<Value>,
}

impl Failure {
    pub fn new(code: ErrorCode, message: impl ToString) -> Failure {
        Failure { code, message: message.to_string(), data: None }
    }

    /// Adds what a client needs to act on it.
    pub fn with_data(self, data: Value) -> Failure {
        Failure { data: Some(data), ..self }
    }

    /// A fault of ours, such as a panic.
    pub fn internal(message: impl ToString) -> Failure {
        Failure::new(ErrorCode::InternalError, message)
    }

    /// The request was in order and cannot be met. The message is for the user.
    pub fn refused(message: impl ToString) -> Failure {
        Failure::new(ErrorCode::RequestFailed, message)
    }

    /// LSP keeps `ContentModified` for changes that the client does not know of, so an edit of its
    /// own is an ordinary failure.
    pub fn outdated() -> Failure {
        Failure::refused("the file has changed meanwhile")
    }

    pub fn changed_on_disk() -> Failure {
        let message = "the placement file or the technology has changed meanwhile";
        Failure::new(ErrorCode::ContentModified, message)
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    pub fn cancelled() -> Failure {
        Failure::new(ErrorCode::RequestCanceled, "cancelled")
    }

    pub fn into_error(self) -> ResponseError {
        ResponseError { code: self.code as i32, message: self.message, data: self.data }
    }
}

impl From<FixError> for Failure {
    fn from(error: FixError) -> Failure {
        Failure::refused(error)
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Failure {
        Failure::new(ErrorCode::InvalidParams, error)
    }
}
