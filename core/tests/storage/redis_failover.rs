//! A primary that is demoted, replicas that lag, and Sentinel.

use serde_json::json;

use crate::kit::*;
use crate::redis_faults::{PASSWORD, assert_unavailable, connect};
use crate::server::{Server, eventually};

const NO_DELAY: &[&str] = &["--repl-diskless-sync-delay", "0"];

/// Returns once the replica has caught up.
fn replica_of(primary: &Server) -> Server {
    let replica = Server::start(&["--replicaof", "127.0.0.1", &primary.port.to_string()]).unwrap();
    let waiting = connect(&primary.url(), json!({ "namespace": "ready", "minReplicas": 1 }));
    eventually(|| waiting.revoke_device("did:test:a").is_ok());
    replica
}

/// The new primary has no database to give, so the old one stays as it was.
fn demote(server: &Server) -> std::net::TcpListener {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    server.ask::<()>(&["REPLICAOF", "127.0.0.1", &silent.local_addr().unwrap().port().to_string()]);
    silent
}

#[test]
fn a_demoted_primary_is_refused_on_kept_connections_whichever_commands_it_withholds() {
    for withheld in [&[][..], &["HELLO"], &["HELLO", "ROLE"], &["HELLO", "ROLE", "INFO"]] {
        let mut settings: Vec<_> = withheld.iter().flat_map(|name| ["--rename-command", name, ""]).collect();
        if withheld.len() < 3 {
            settings.extend(["--replica-read-only", "no"]);
        }
        let Some(server) = Server::start(&settings) else { return };
        let stores = [(); 4].map(|()| connect(&server.url(), json!({})));
        assert!(stores.iter().all(|store| verdict(&token(), store, true) == "valid"), "{withheld:?}");

        let _primary = demote(&server);
        assert_eq!(verdict(&token(), &stores[0], false), "store_unavailable", "{withheld:?}");
        assert_eq!(verdict(&token(), &stores[1], true), "store_unavailable", "{withheld:?}");
        assert!(stores[2].revoke_token(&token()).unwrap_err().message().contains("replica"));
        assert!(stores[3].prune(None).unwrap_err().message().contains("replica"));
        server.ask::<()>(&["REPLICAOF", "NO", "ONE"]);
        assert_eq!(verdict(&token(), &stores[0], true), "valid");
    }
}

#[test]
fn a_user_who_may_only_read_notices_a_demotion_or_is_told_what_it_lacks() {
    for settings in [&[][..], &["--rename-command", "HELLO", ""]] {
        let Some(server) = Server::start(settings) else { return };
        connect(&server.url(), json!({})).prune(None).unwrap();
        server.ask::<()>(&["ACL", "SETUSER", "reader", "on", &format!(">{PASSWORD}"), "~*", "+zmscore"]);
        let reader = connect(&format!("redis://reader:{PASSWORD}@127.0.0.1:{}", server.port), json!({}));
        if settings.is_empty() {
            assert_eq!(verdict(&token(), &reader, false), "valid");
            let _primary = demote(&server);
            assert_unavailable(&reader, "replica");
        } else {
            assert_unavailable(&reader, "whether it is the primary");
        }
    }
}

#[test]
fn a_server_without_our_commands_is_said_to_be_too_old() {
    let settings = ["--rename-command", "HELLO", "", "--rename-command", "ZMSCORE", ""];
    let Some(server) = Server::start(&settings) else { return };
    let error = connect(&server.url(), json!({})).prune(None).unwrap_err();
    assert!(format!("{error:?}").contains("version 6.2"), "{error:?}");
}

#[test]
fn a_write_is_acknowledged_only_once_enough_replicas_have_it() {
    let Some(primary) = Server::start(NO_DELAY) else { return };
    let (replica, revoked) = (replica_of(&primary), token());
    let hasty = || connect(&primary.url(), json!({ "minReplicas": 1, "timeoutMs": 1000 }));
    replica.freeze(true);
    for _the_second_changes_nothing in 0..2 {
        assert!(hasty().revoke_token(&revoked).unwrap_err().message().contains("only 0 of 1"));
    }
    assert_eq!(verdict(&token(), &hasty(), true), "store_unavailable");
    assert_eq!(verdict(&token(), &hasty(), false), "valid");
    replica.freeze(false);
    let patient = connect(&primary.url(), json!({ "minReplicas": 1, "timeoutMs": 60_000 }));
    patient.revoke_token(&revoked).unwrap();
    assert_eq!(patient.prune(None), Ok(0));
}

#[test]
fn sentinel_leads_to_the_new_primary_which_has_all_that_was_acknowledged() {
    for dies in [true, false] {
        let Some(mut primary) = Server::start(NO_DELAY) else { return };
        let replica = replica_of(&primary);
        let sentinel = Server::sentinel("my_Primary", &primary, if dies { 500 } else { 60_000 });
        eventually(|| {
            format!("{:?}", sentinel.ask::<redis::Value>(&["SENTINEL", "REPLICAS", "my_Primary"]))
                .contains("\"ok\"")
        });
        let (_folder, no_socket) = scratch();
        let sentinels = [format!("unix://{}", no_socket.display()), sentinel.url()];
        let options = json!({ "sentinels": sentinels, "minReplicas": 1, "timeoutMs": 20_000 });
        let (store, [before, used, after]) =
            (connect("redis://my_Primary/1", options), [(); 3].map(|()| token()));
        store.revoke_token(&before).unwrap();
        assert_eq!(verdict(&used, &store, true), "valid");

        // One that lives on says for some seconds more that it is the primary.
        if dies {
            primary.kill();
        } else {
            sentinel.ask::<()>(&["SENTINEL", "FAILOVER", "my_Primary"]);
        }
        let address =
            || sentinel.ask::<(String, u16)>(&["SENTINEL", "GET-MASTER-ADDR-BY-NAME", "my_Primary"]);
        eventually(|| address().1 == replica.port);
        let direct = connect(&format!("{}/1", replica.url()), json!({}));
        direct.revoke_token(&after).unwrap();
        let verdicts = [&before, &after, &token()].map(|token| verdict(token, &store, false));
        assert_eq!(verdicts, ["token_revoked", "token_revoked", "valid"]);
        assert_eq!(verdict(&used, &direct, true), "token_replayed");
    }
}

#[test]
fn sentinels_that_cannot_name_the_primary_let_nothing_in_and_show_no_password() {
    let Some(primary) = Server::start(&[]) else { return };
    let mut sentinel = Server::sentinel("main", &primary, 60_000);
    sentinel.ask::<()>(&["ACL", "SETUSER", "app", "on", &format!(">{PASSWORD}"), "+sentinel"]);
    let port = sentinel.port;
    let through = |name: &str, password: &str| {
        let sentinels = [format!("redis://app:{password}@127.0.0.1:{port}")];
        connect(&format!("redis://{name}"), json!({ "sentinels": sentinels }))
    };
    assert_unavailable(&through("main", &format!("{PASSWORD}0")), "password");
    assert_unavailable(&through(PASSWORD, PASSWORD), "not a name that it knows");
    let store = through("main", PASSWORD);
    assert_eq!(verdict(&token(), &store, true), "valid");
    sentinel.kill();
    assert_unavailable(&store, "no sentinel named");
}
