//! The engine as a WebAssembly module. There is one thread, so a job runs at once.
//!
//! A panic cannot be caught here. It traps, and `engine.ts` then never enters the instance again.

#[cfg(not(any(feature = "access", feature = "tokens")))]
use aegis_authz_js_engine::call as dispatch;
#[cfg(feature = "access")]
use aegis_authz_js_engine::call_access as dispatch;
#[cfg(feature = "tokens")]
use aegis_authz_js_engine::call_tokens as dispatch;
use aegis_authz_js_engine::{Host, Outcome, Question, Reply};
use wasm_bindgen::prelude::{JsValue, wasm_bindgen};

#[wasm_bindgen]
extern "C" {
    /// The values of the call in hand.
    pub type Values;

    #[wasm_bindgen(method, js_name = read)]
    fn member(this: &Values, id: u32, key: &str) -> Option<Vec<u8>>;

    #[wasm_bindgen(method, js_name = read)]
    fn content(this: &Values, id: u32, start: u32, count: u32, reach: u32) -> Option<Vec<u8>>;
}

impl Host for Values {
    fn read(&self, question: Question<'_>) -> Option<Vec<u8>> {
        match question {
            Question::Member { id, key } => self.member(id, key),
            Question::Content { id, start, count, reach } => self.content(id, start, count, reach),
        }
    }
}

/// Makes one call. `request` is exactly one message.
#[wasm_bindgen]
pub fn call(request: &[u8], values: &Values) -> JsValue {
    let reply = match dispatch(request, values) {
        Outcome::Now(reply) => reply,
        Outcome::Later(job) => job.run().reply(),
    };
    match reply {
        Reply::Nothing => JsValue::UNDEFINED,
        Reply::Bool(value) => value.into(),
        Reply::Object(number) => number.into(),
        Reply::Text(text) => text.into(),
    }
}
