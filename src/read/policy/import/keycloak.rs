//! A Keycloak realm, as `kc.sh export` writes it: in one file, or with its users in further ones.
//!
//! A composite role inherits its parts. A user has the roles of their groups and of the groups above.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::super::names::listing;
use super::super::yaml::{Content, Name, Node};
use super::Importer;
use crate::model::RoleId;
use crate::source::{Diagnostic, Loc};

fn entries(node: &Node) -> &[(Name, Node)] {
    match &node.content {
        Content::Map(entries) => entries,
        _ => &[],
    }
}

fn field<'a>(node: &'a Node, key: &str) -> Option<&'a Node> {
    entries(node).iter().find(|(name, _)| *name.text == *key).map(|(_, value)| value)
}

fn items<'a>(node: &'a Node, key: &str) -> &'a [Node] {
    field(node, key).map_or(&[], Node::one_or_many)
}

fn text<'a>(node: &'a Node, key: &str) -> &'a str {
    field(node, key).filter(|value| !value.is_null()).and_then(Node::text).unwrap_or_default()
}

/// A role's client, or nothing for a role of the realm, and its name.
type RoleKey<'a> = (&'a str, &'a str);

/// The items of the list of realm roles and of the lists for each client, with their client.
fn roles_under<'a>(node: &'a Node, keys: [&str; 2]) -> Vec<(&'a str, &'a Node)> {
    let clients = field(node, keys[1]).map_or(&[][..], entries).iter();
    let of_clients =
        clients.flat_map(|(id, list)| list.one_or_many().iter().map(|r| (&*id.text, r)));
    items(node, keys[0]).iter().map(|role| ("", role)).chain(of_clients).collect()
}

#[derive(Default)]
struct Realm<'a> {
    /// How many roles and groups have each name.
    roles: BTreeMap<&'a str, BTreeSet<&'a str>>,
    group_names: BTreeMap<&'a str, usize>,
    /// By path: the roles that a member has.
    groups: BTreeMap<String, Vec<RoleId>>,
}

impl Importer<'_, '_> {
    /// `roots` are the files of one export.
    pub fn keycloak(&mut self, roots: &[Node]) {
        let mut parts: Vec<&Node> = roots.iter().flat_map(Node::one_or_many).collect();
        let is_realm =
            |part: &Node| ["realm", "roles", "users"].iter().any(|k| field(part, k).is_some());
        if let Some(other) = parts.iter().copied().find(|part| !is_realm(part)) {
            let error = Diagnostic::at(&other.loc, "this is not the export of a Keycloak realm");
            return self
                .errors
                .push(error.help("write one with `kc.sh export --realm NAME --file FILE`"));
        }
        let mut names: BTreeSet<&str> = parts.iter().map(|part| text(part, "realm")).collect();
        names.remove("");
        // The export of a whole server has the realm of its administrators too.
        if names.len() > 1 && names.remove("master") {
            self.remarks.note(&roots[0].loc, "the realm `master` is left out");
            parts.retain(|part| text(part, "realm") != "master");
        }
        if names.len() > 1 {
            let error =
                Diagnostic::at(&roots[0].loc, format!("several realms: {}", listing(names)));
            return self.errors.push(error.help("export one, with `kc.sh export --realm NAME`"));
        }
        let all = |key: &'static str| parts.iter().flat_map(move |part| items(part, key));
        let defined: Vec<_> =
            all("roles").flat_map(|r| roles_under(r, ["realm", "client"])).collect();
        let mut realm = Realm::default();
        for (client, role) in &defined {
            realm.roles.entry(text(role, "name")).or_default().insert(client);
        }
        let mut groups: Vec<&Node> = all("groups").collect();
        while let Some(group) = groups.pop() {
            *realm.group_names.entry(text(group, "name")).or_default() += 1;
            groups.extend(items(group, "subGroups"));
        }
        for (client, role) in defined {
            let senior = self.realm_role(&realm, (client, text(role, "name")), &role.loc);
            let Some(composites) = field(role, "composites") else { continue };
            for junior in self.mapped(&realm, composites, ["realm", "client"]) {
                if junior != senior {
                    self.organisation.inherit(senior, junior, &role.loc);
                }
            }
        }
        all("groups").for_each(|group| self.realm_group(&mut realm, group, "", Vec::new()));
        self.realm_users(&realm, &all("users").collect::<Vec<_>>(), &roots[0].loc);
        let providers = all("components").flat_map(entries).map(|(name, _)| name);
        let mut federated = providers.filter(|name| name.text.ends_with(".UserStorageProvider"));
        if let Some(provider) = federated.next() {
            let text = "the realm takes users from another directory, and its export may lack some";
            self.remarks.warn(&provider.loc, text);
        }
    }

    /// A client's role is `client:role`. The policy may declare it as `client/role` or, if no other
    /// role has that name, as `role`.
    fn realm_role(&mut self, realm: &Realm, (client, role): RoleKey, loc: &Loc) -> RoleId {
        let is_alone = realm.roles.get(role).is_none_or(|clients| clients.len() == 1);
        let mut names = vec![format!("{client}:{role}"), format!("{client}/{role}")];
        names.extend(is_alone.then(|| role.to_owned()));
        let declared = names.iter().find(|name| self.organisation.roles.get(name).is_some());
        let text = if client.is_empty() { role } else { declared.unwrap_or(&names[0]) };
        if !is_alone && !client.is_empty() && declared.is_none() {
            let is_realms = realm.roles.get(role).is_some_and(|clients| clients.contains(""));
            if !is_realms && self.organisation.roles.get(role).is_some() {
                let doubt =
                    format!("several clients have a role `{role}`, so this one is `{text}`");
                self.remarks.warn(loc, doubt);
            }
        }
        self.organisation.role(&Name { text: text.into(), loc: loc.clone() })
    }

    fn mapped(&mut self, realm: &Realm, holder: &Node, keys: [&str; 2]) -> Vec<RoleId> {
        let role = |(client, node): (&str, &Node)| {
            let name = node.name("a role", self.errors)?;
            Some(self.realm_role(realm, (client, name.text.trim()), &name.loc))
        };
        roles_under(holder, keys).into_iter().filter_map(role).collect()
    }

    /// A group is itself a role if the policy declares its path, or a name that nothing else has.
    fn realm_group(&mut self, realm: &mut Realm, group: &Node, above: &str, mut held: Vec<RoleId>) {
        let name = text(group, "name");
        let path = format!("{above}/{name}");
        let is_alone = realm.group_names.get(name) == Some(&1) && !realm.roles.contains_key(name);
        let names = [&*path].into_iter().chain(is_alone.then_some(name));
        held.extend(
            names.filter_map(|name| self.organisation.roles.get(name)).map(crate::model::RoleId),
        );
        held.extend(self.mapped(realm, group, ["realmRoles", "clientRoles"]));
        for inner in items(group, "subGroups") {
            self.realm_group(realm, inner, &path, held.clone());
        }
        realm.groups.insert(text(group, "path").to_owned(), held.clone());
        realm.groups.insert(path, held);
    }

    fn realm_users(&mut self, realm: &Realm, users: &[&Node], start: &Loc) {
        let mut left_out: BTreeMap<&str, Vec<Rc<str>>> = BTreeMap::new();
        for user in users {
            let username = field(user, "username").unwrap_or(user);
            let Some(name) = username.name("a user with a `username`", self.errors) else {
                continue;
            };
            let is_new = self.organisation.users.get(&name.text).is_none();
            let id = self.organisation.user(&name);
            // Keycloak imports a user without `enabled` as disabled.
            let is_enabled = text(user, "enabled") == "true";
            if !is_enabled || !text(user, "serviceAccountClientId").is_empty() {
                let reason =
                    if is_enabled { "service accounts" } else { "users who are not enabled" };
                left_out.entry(reason).or_default().push(name.text);
                self.members.barred.extend(is_new.then_some(id));
                continue;
            }
            let mut held = self.mapped(realm, user, ["realmRoles", "clientRoles"]);
            for group in items(user, "groups") {
                let path = format!("/{}", group.text().unwrap_or_default().trim_matches('/'));
                match realm.groups.get(&path) {
                    Some(roles) => held.extend(roles),
                    None => self.errors.push(
                        Diagnostic::at(&group.loc, format!("the realm has no group `{path}`"))
                            .help("list all files of the export, as in `keycloak: [a-realm.json, a-users-0.json]`"),
                    ),
                }
            }
            self.organisation.policy.users[id].roles.extend(held);
        }
        if users.len() == left_out.values().map(Vec::len).sum::<usize>() {
            let text = "this export has no enabled user; list the `-users-N.json` files with it, \
                        or export with `--users realm_file`";
            self.remarks.warn(start, text);
        }
        for (reason, names) in left_out {
            self.remarks.note(start, format!("{reason} get no role: {}", listing(names)));
        }
        if let Some(user) = users.iter().find(|user| !items(user, "credentials").is_empty()) {
            self.remarks
                .note(&user.loc, "this file holds credentials, and evidence keeps a copy of it");
        }
    }
}
