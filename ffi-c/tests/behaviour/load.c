/* Many threads, and many calls. */

#include <malloc.h>
#include <pthread.h>
#include <stdio.h>

#include "check.h"

enum { THREADS = 8, ROUNDS = 25 };

typedef struct {
    const aegis_authz_access *access;
    const aegis_authz_authorizer *authorizer;
    const aegis_authz_document *data;
    const aegis_authz_buffer *token;
    pthread_barrier_t *start;
    int number;
    bool was_first;
} worker;

static void *work(void *argument) {
    worker *own = argument;
    line name = format("worker %d", own->number);
    bool allowed;
    pthread_barrier_wait(own->start);
    DO(authorizer_authorize, own->authorizer, SLICE(own->token), AT("/a"), AEGIS_AUTHZ_READ, own->data,
       S("{\"singleUse\": true}"), &own->was_first, NULL);
    for (int round = 0; round < ROUNDS; round++) {
        OWN(buffer, id) = NULL;
        DO(access_grant, own->access, S(name.text), S("/a[open=true]"), AEGIS_AUTHZ_READ, NONE, &id);
        DO(access_can, own->access, S(name.text), AT("/a"), AEGIS_AUTHZ_READ, own->data, NONE, &allowed);
        CHECK(allowed);
        DO(access_remove_rule, own->access, SLICE(id), NULL);
        DO(access_can, own->access, S(name.text), AT("/a"), AEGIS_AUTHZ_READ, own->data, NONE, &allowed);
        CHECK(!allowed);
        DO(authorizer_authorize, own->authorizer, SLICE(own->token), AT("/a"), AEGIS_AUTHZ_READ, own->data, NONE,
           &allowed, NULL);
        CHECK(allowed);
    }
    return NULL;
}

void test_threads(void) {
    OWN(identity, ann) = new_identity();
    OWN(buffer, token) = new_token(ann);
    OWN(access, access) = NULL;
    OWN(revocations, store) = NULL;
    OWN(authorizer, authorizer) = NULL;
    OWN(document, data) = NULL;
    DO(access_new, &access);
    DO(access_create_user_owned, access, DID(ann), S("/a"), NULL);
    DO(revocations_memory, &store);
    DO(authorizer_new, DID(ann), S("notes"), access, store, NONE, &authorizer);
    DO(document_parse, S("{\"a\": {\"open\": true}}"), &data);

    pthread_barrier_t start;
    pthread_t threads[THREADS];
    worker workers[THREADS];
    int firsts = 0;
    CHECK(pthread_barrier_init(&start, NULL, THREADS) == 0);
    for (int i = 0; i < THREADS; i++) {
        workers[i] = (worker){access, authorizer, data, token, &start, i, false};
        CHECK(pthread_create(&threads[i], NULL, work, &workers[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++) {
        CHECK(pthread_join(threads[i], NULL) == 0);
        firsts += workers[i].was_first;
    }
    pthread_barrier_destroy(&start);
    CHECK(firsts == 1);
}

static long heap_in_use(void) {
    struct mallinfo2 heap = mallinfo2();
    return (long)(heap.uordblks + heap.hblkhd);
}

/* Each round is five calls, not counting the frees: a handle, a verdict, details, a copy and an error. */
static void make_calls(const aegis_authz_access *access, int calls) {
    for (int round = 0; round < calls / 5; round++) {
        line json = format("{\"a\": %d}", round);
        OWN(document, data) = NULL;
        OWN(buffer, details) = NULL;
        OWN(buffer, copy) = NULL;
        bool allowed;
        DO(document_parse, S(json.text), &data);
        DO(access_can, access, S(json.text), AT("/a"), AEGIS_AUTHZ_READ, data, NONE, &allowed);
        CHECK(allowed);
        DO(access_check, access, NONE, AT("/b"), AEGIS_AUTHZ_READ, NULL, NONE, &allowed, &details);
        DO(document_get_value, data, AT("/a"), &copy);
        FAILS(INVALID_ENCODING, access_can, access, S("\xff"), AT("/a"), AEGIS_AUTHZ_READ, data, NONE, &allowed);
    }
}

void test_memory(void) {
    OWN(access, access) = NULL;
    DO(access_new, &access);
    DO(access_grant_public, access, S("/a"), AEGIS_AUTHZ_READ, NULL);
    make_calls(access, 1000);
    long before = heap_in_use();
    make_calls(access, 1000000);
    long growth = heap_in_use() - before;
    printf("The heap grew by %ld bytes over a million calls.\n", growth);
    CHECK(before > 0 && growth < 64 * 1024);
}
