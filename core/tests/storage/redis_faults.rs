//! Redis that is down, restarted, frozen, full, behind a password or behind TLS.

use std::sync::Arc;

use aegis_authz::revocation::Revocations;
use aegis_authz::storage::{RedisOptions, RedisRevocationStore};
use aegis_authz::{ErrorCode, options};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use serde_json::{Value, json};

use crate::kit::*;
use crate::server::Server;

pub const PASSWORD: &str = "73914628";

pub fn connect(url: &str, options: Value) -> Revocations {
    let store = RedisRevocationStore::new(url, &options::from_value(&options).unwrap()).unwrap();
    assert!(!format!("{store:?}").contains(PASSWORD));
    Revocations::new(Arc::new(store))
}

#[track_caller]
pub fn assert_unavailable(revocations: &Revocations, words: &str) {
    assert_eq!(verdict(&token(), revocations, false), "store_unavailable");
    let error = revocations.revoke_device("did:test:a").unwrap_err();
    assert!(error.code() == ErrorCode::StoreUnavailable && error.to_string().contains(words), "{error:?}");
    assert!(!format!("{error:?}").contains(PASSWORD), "{error:?}");
}

#[test]
fn while_it_is_down_nothing_passes_and_after_a_restart_nothing_is_forgotten() {
    let Some(mut server) = Server::start(&["--appendonly", "yes", "--appendfsync", "always"]) else { return };
    let (revocations, revoked, used) = (Revocations::new(store_at(&server.url())), token(), token());
    revocations.revoke_token(&revoked).unwrap();
    assert_eq!(verdict(&used, &revocations, true), "valid");

    server.restart();
    assert_eq!(verdict(&revoked, &revocations, false), "token_revoked", "the first call reconnects");
    server.kill();
    let latecomer = connect(&server.url(), json!({}));
    assert_unavailable(&revocations, "cannot be reached");
    assert_unavailable(&latecomer, "cannot be reached");
    server.restart();
    for store in [&revocations, &latecomer] {
        let verdicts = [&revoked, &used, &token()].map(|token| verdict(token, store, true));
        assert_eq!(verdicts, ["token_revoked", "token_replayed", "valid"]);
    }
}

#[test]
fn lost_data_is_not_taken_for_no_revocations() {
    let Some(mut server) = Server::start(&[]) else { return };
    let revocations = connect(&server.url(), json!({}));
    revocations.revoke_token(&token()).unwrap();
    server.restart();
    assert_unavailable(&revocations, "has lost");
    let fresh = connect(&server.url(), json!({}));
    assert_eq!(verdict(&token(), &fresh, false), "valid");
    assert_unavailable(&revocations, "has lost");
    server.ask::<()>(&["FLUSHALL"]);
    assert_unavailable(&fresh, "has lost");
}

#[test]
fn a_frozen_server_times_out_and_its_late_reply_answers_no_other_question() {
    let Some(server) = Server::start(&[]) else { return };
    let (revocations, revoked) = (connect(&server.url(), json!({ "timeoutMs": 1000 })), token());
    revocations.revoke_token(&revoked).unwrap();
    server.freeze(true);
    assert_unavailable(&revocations, "did not answer within 1000 ms");
    server.freeze(false);
    assert_eq!(verdict(&revoked, &revocations, false), "token_revoked");
}

#[test]
fn a_verification_is_one_round_trip() {
    let Some(server) = Server::start(&[]) else { return };
    let revocations = connect(&server.url(), json!({}));
    revocations.prune(None).unwrap();
    let mut watcher = redis::Client::open(server.url()).unwrap().get_connection().unwrap();
    let mut reads = || {
        let stats: redis::InfoDict = redis::cmd("INFO").arg("stats").query(&mut watcher).unwrap();
        stats.get::<usize>("total_reads_processed").unwrap()
    };
    let before = reads();
    for single_use in [false, true].repeat(10) {
        assert_eq!(verdict(&token(), &revocations, single_use), "valid");
    }
    assert_eq!(reads() - before, 20 + 1, "one each, and the watcher's own");
}

#[test]
fn namespaces_and_databases_are_apart_and_a_newer_format_is_refused() {
    let Some(server) = Server::start(&[]) else { return };
    let (url, token) = (server.url(), token());
    let stores = [
        connect(&url, json!({})),
        connect(&url, json!({ "namespace": "b" })),
        connect(&format!("{url}/1"), json!({})),
    ];
    stores[0].revoke_token(&token).unwrap();
    assert_eq!(
        stores.each_ref().map(|store| verdict(&token, store, false)),
        ["token_revoked", "valid", "valid"]
    );
    assert_eq!(server.ask::<i64>(&["TTL", "aegis-authz:revocations"]), -1);
    server.ask::<()>(&["ZADD", "b:revocations", "-2", "!version"]);
    assert_unavailable(&stores[1], "format version 2");
}

#[test]
fn a_full_server_refuses_writes_and_a_replica_is_not_believed() {
    let (Some(primary), Some(replica)) = (Server::start(&[]), Server::start(&[])) else { return };
    let revoked = token();
    connect(&primary.url(), json!({})).revoke_token(&revoked).unwrap();
    primary.ask::<()>(&["CONFIG", "SET", "maxmemory", "1"]);
    let revocations = connect(&primary.url(), json!({}));
    assert!(revocations.revoke_token(&token()).unwrap_err().message().contains("out of memory"));
    assert_eq!(verdict(&token(), &revocations, true), "store_unavailable");
    assert_eq!(verdict(&revoked, &revocations, false), "token_revoked");

    replica.ask::<()>(&["REPLICAOF", "127.0.0.1", &primary.port.to_string()]);
    assert_unavailable(&connect(&replica.url(), json!({})), "replica");
}

#[test]
fn a_password_is_used_and_never_shown() {
    let Some(server) = Server::start(&["--requirepass", &format!("{PASSWORD}/@")]) else { return };
    let as_user =
        |server: &Server, user: &str| connect(&format!("redis://{user}127.0.0.1:{}", server.port), json!({}));
    assert_eq!(verdict(&token(), &as_user(&server, &format!(":{PASSWORD}%2F%40@")), true), "valid");
    for user in [String::new(), format!(":{PASSWORD}@"), format!("nobody:{PASSWORD}@")] {
        assert_unavailable(&as_user(&server, &user), "password");
    }
    // This server repeats the unknown command, arguments and all.
    let Some(echoing) = Server::start(&["--rename-command", "AUTH", ""]) else { return };
    assert_unavailable(&as_user(&echoing, &format!(":{PASSWORD}@")), "Redis");
}

#[test]
fn a_user_with_only_the_documented_commands_is_enough() {
    let Some(server) = Server::start(&[]) else { return };
    server.ask::<()>(&[
        "ACL",
        "SETUSER",
        "app",
        "on",
        ">word",
        "~aegis-authz:*",
        "+zadd",
        "+zmscore",
        "+zremrangebyscore",
    ]);
    let revocations = connect(&format!("redis://app:word@127.0.0.1:{}", server.port), json!({}));
    assert_eq!((verdict(&token(), &revocations, true), revocations.prune(None)), ("valid", Ok(0)));

    let numbered = connect(&format!("redis://app:word@127.0.0.1:{}/1", server.port), json!({}));
    assert_eq!(verdict(&token(), &numbered, false), "store_unavailable");
    server.ask::<()>(&["ACL", "SETUSER", "app", "+select"]);
    assert_eq!(verdict(&token(), &numbered, false), "valid");
}

#[test]
fn a_unix_socket_serves_too() {
    let folder = tempfile::tempdir().unwrap();
    let socket = folder.path().join("redis.sock").display().to_string();
    let Some(_server) = Server::start(&["--unixsocket", &socket]) else { return };
    assert_eq!(verdict(&token(), &connect(&format!("unix://{socket}"), json!({})), true), "valid");
}

#[test]
fn bad_urls_and_options_are_refused_before_any_connection() {
    let refused = |url: &str, options: Value| {
        let error = options::from_value::<RedisOptions>(&options)
            .and_then(|options| RedisRevocationStore::new(url, &options))
            .unwrap_err();
        assert_eq!(error.code(), ErrorCode::InvalidArgument, "{url} {options}");
        assert!(!format!("{error:?}").contains(PASSWORD), "{error:?}");
    };
    for url in [
        "",
        "{}",
        "http://:{}@127.0.0.1:1",
        "redis://:{}/x@127.0.0.1:1",
        "redis://u:{}@",
        "rediss://:{}@127.0.0.1:1/#insecure",
    ] {
        refused(&url.replace("{}", PASSWORD), json!({}));
    }
    let wrong = [
        json!({ "timeoutMs": 0 }),
        json!({ "timeout": 5 }),
        json!({ "namespace": "" }),
        json!({ "rootCertificate": "ca.pem" }),
        json!({ "clientKey": PASSWORD }),
        json!({ "minReplicas": -1 }),
        json!({ "sentinels": [] }),
        json!({ "sentinels": format!("redis://:{PASSWORD}@127.0.0.1:1") }),
        json!({ "sentinels": [format!("http://:{PASSWORD}@127.0.0.1:1")] }),
    ];
    for options in wrong {
        refused("rediss://127.0.0.1:1", options);
    }
    refused("unix:///redis.sock", json!({ "sentinels": ["redis://127.0.0.1:1"] }));
    refused("redis://127.0.0.1:1", json!({ "rootCertificate": authority().pem() }));
}

fn authority() -> CertifiedIssuer<'static, KeyPair> {
    let mut params = CertificateParams::default();
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params.distinguished_name.push(DnType::CommonName, "Test authority");
    CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap()
}

#[test]
fn tls_checks_the_servers_certificate_and_name_and_can_show_the_clients() {
    let (root, folder) = (authority(), tempfile::tempdir().unwrap());
    let certify = |name: &str| {
        let key = KeyPair::generate().unwrap();
        (
            CertificateParams::new([name.into()]).unwrap().signed_by(&key, &root).unwrap().pem(),
            key.serialize_pem(),
        )
    };
    let serve = |name: &str, wants_client: &str| {
        let (certificate, key) = certify(name);
        let [certificate, key, root] =
            [("cert", certificate), ("key", key), ("root", root.pem())].map(|(name, pem)| {
                std::fs::write(folder.path().join(name), pem).unwrap();
                folder.path().join(name).display().to_string()
            });
        let files = ["--tls-cert-file", &certificate, "--tls-key-file", &key, "--tls-ca-cert-file", &root];
        let tls = ["--port", "0", "--tls-port", "{port}", "--tls-auth-clients", wants_client];
        Server::start(&[&files[..], &tls, &["--appendonly", "yes", "--appendfsync", "always"]].concat())
    };
    let over_tls =
        |server: &Server, options| connect(&format!("rediss://127.0.0.1:{}", server.port), options);
    let trusting = json!({ "rootCertificate": format!("\u{FEFF}{}", root.pem().replace('\n', "\r\n")) });

    let Some(mut server) = serve("127.0.0.1", "no") else { return };
    let (revocations, token) = (over_tls(&server, trusting.clone()), token());
    assert_eq!(verdict(&token, &revocations, false), "valid");
    revocations.revoke_token(&token).unwrap();
    server.restart();
    assert_eq!(verdict(&token, &revocations, false), "token_revoked");
    server.freeze(true);
    let impatient = json!({ "rootCertificate": root.pem(), "timeoutMs": 200 });
    assert_unavailable(&over_tls(&server, impatient), "did not answer within 200 ms");
    server.freeze(false);
    assert_unavailable(&over_tls(&server, json!({})), "certificate");
    assert_unavailable(&over_tls(&server, json!({ "rootCertificate": authority().pem() })), "certificate");
    assert_unavailable(&connect(&server.url(), json!({})), "Redis");
    assert_unavailable(&over_tls(&serve("other.test", "no").unwrap(), trusting.clone()), "certificate");

    let (strict, (certificate, key)) = (serve("127.0.0.1", "yes").unwrap(), certify("client.test"));
    assert_unavailable(&over_tls(&strict, trusting), "Redis");
    let mutual = json!({ "rootCertificate": root.pem(), "clientCertificate": certificate, "clientKey": key });
    assert_eq!(verdict(&token, &over_tls(&strict, mutual), true), "valid");
}
