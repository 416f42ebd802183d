/*
 * May the sender of a token do an operation on a node?
 *
 *   cc authorize.c $(pkg-config --cflags --libs aegis_authz) -o authorize
 *   ./authorize SERVICE_DID TREE TOKEN policy.json data.json /posts/0 read
 *
 * It prints the decision as JSON, and exits with 0 if allowed, 1 if denied and 2 on an error.
 */

#include <aegis_authz.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ALLOWED, DENIED, FAILED };

/* NULL if the file cannot be read. It may be a pipe, so its size is not asked for. */
static char *read_file(const char *name, size_t *length) {
    FILE *file = fopen(name, "rb");
    char *bytes = NULL;
    *length = 0;
    for (size_t room = 4096; file; room *= 2) {
        char *larger = realloc(bytes, room);
        if (!larger) break;
        bytes = larger;
        *length += fread(bytes + *length, 1, room - *length, file);
        if (ferror(file)) break;
        if (*length < room) {
            fclose(file);
            return bytes;
        }
    }
    perror(name);
    if (file) fclose(file);
    free(bytes);
    return NULL;
}

static aegis_authz_operation operation_named(const char *name) {
    if (strcmp(name, "read") == 0) return AEGIS_AUTHZ_READ;
    if (strcmp(name, "write") == 0) return AEGIS_AUTHZ_WRITE;
    if (strcmp(name, "delete") == 0) return AEGIS_AUTHZ_DELETE;
    if (strcmp(name, "admin") == 0) return AEGIS_AUTHZ_ADMIN;
    return 0;
}

static int decide(const char *service, const char *tree, const char *token, aegis_authz_slice policy,
                  aegis_authz_slice json, const char *path, aegis_authz_operation operation) {
    aegis_authz_access *access = NULL;
    aegis_authz_document *data = NULL;
    aegis_authz_authorizer *authorizer = NULL;
    aegis_authz_buffer *decision = NULL;
    aegis_authz_error *error = NULL;
    bool allowed = false;

    /* AEGIS_AUTHZ_OK is zero, so the first failure ends the chain. */
    bool failed =
        aegis_authz_access_new(&access, &error) ||
        aegis_authz_access_import_rules(access, policy, &error) ||
        aegis_authz_document_parse(json, &data, &error) ||
        aegis_authz_authorizer_new(aegis_authz_str(service), aegis_authz_str(tree), access, NULL,
                                   AEGIS_AUTHZ_NONE, &authorizer, &error) ||
        aegis_authz_authorizer_authorize(authorizer, aegis_authz_str(token), aegis_authz_pointer(path),
                                         operation, data, AEGIS_AUTHZ_NONE, &allowed, &decision, &error);
    if (failed) {
        fprintf(stderr, "%s: %s\n", aegis_authz_error_code(error), aegis_authz_error_message(error));
    } else {
        puts(aegis_authz_buffer_data(decision));
    }

    aegis_authz_error_free(error);
    aegis_authz_buffer_free(decision);
    aegis_authz_authorizer_free(authorizer);
    aegis_authz_document_free(data);
    aegis_authz_access_free(access);
    return failed ? FAILED : allowed ? ALLOWED : DENIED;
}

int main(int argc, char **argv) {
    aegis_authz_operation operation = argc == 8 ? operation_named(argv[7]) : 0;
    if (!operation) {
        fputs("usage: authorize SERVICE_DID TREE TOKEN POLICY_FILE DATA_FILE PATH read|write|delete|admin\n",
              stderr);
        return FAILED;
    }
    size_t policy_length, json_length;
    char *policy = read_file(argv[4], &policy_length);
    char *json = read_file(argv[5], &json_length);
    int outcome = FAILED;
    if (policy && json) {
        outcome = decide(argv[1], argv[2], argv[3], aegis_authz_bytes(policy, policy_length),
                         aegis_authz_bytes(json, json_length), argv[6], operation);
    }
    free(policy);
    free(json);
    /* Only for leak checkers, which would report the cache of verified tokens. */
    return aegis_authz_ucan_clear_cache(NULL) ? FAILED : outcome;
}
