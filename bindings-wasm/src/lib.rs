//! The engine as a WebAssembly module. There is one thread, so a job runs at once.
//!
//! A panic cannot be caught here. It traps, and `engine.ts` then never enters the instance again.

use aegis_authz_js_engine::{Host, Outcome, Question, Reply};
use wasm_bindgen::prelude::{JsValue, wasm_bindgen};

/// Each module imports a function of another name, so it fails to load with another entry point's script.
macro_rules! entry_point {
    ($dispatch:ident, $member:ident) => {
        use aegis_authz_js_engine::$dispatch as dispatch;

        #[wasm_bindgen]
        extern "C" {
            /// The values of the call in hand.
            pub type Values;

            #[wasm_bindgen(method, js_name = read)]
            fn $member(this: &Values, id: u32, key: &str) -> Option<Vec<u8>>;

            #[wasm_bindgen(method, js_name = read)]
            fn content(this: &Values, id: u32, start: u32, count: u32, reach: u32) -> Option<Vec<u8>>;
        }

        impl Host for Values {
            fn read(&self, question: Question<'_>) -> Option<Vec<u8>> {
                match question {
                    Question::Member { id, key } => self.$member(id, key),
                    Question::Content { id, start, count, reach } => self.content(id, start, count, reach),
                }
            }
        }
    };
}

cfg_select! {
    feature = "access" => { entry_point!(call_access, member_for_access); }
    feature = "tokens" => { entry_point!(call_tokens, member_for_tokens); }
    _ => { entry_point!(call, member); }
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
